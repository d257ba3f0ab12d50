std = 'luajit'
globals = { 'vim' }
max_line_length = 100
include_files = { 'plugin/*.lua', 'editors/nvim/**/*.lua' }
