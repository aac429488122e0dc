days: 21
