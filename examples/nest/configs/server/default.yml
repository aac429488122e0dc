host: 127.0.0.1
port: !!int ${PORT:-3000}
