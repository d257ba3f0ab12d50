-- Plugin managers put a repository's root on 'runtimepath', and the plugin is in editors/nvim.
local root = vim.fn.fnamemodify(debug.getinfo(1, 'S').source:sub(2), ':p:h:h')
local plugin = root .. '/editors/nvim'
vim.opt.runtimepath:prepend(plugin)
dofile(plugin .. '/plugin/cspe.lua')
