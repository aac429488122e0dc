days: 2
