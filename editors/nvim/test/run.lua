-- Runs every test, in a scratch folder. `cargo xtask test nvim` sets CSPE_BINARY.
local folder = vim.fn.fnamemodify(debug.getinfo(1, 'S').source:sub(2), ':p:h')
package.path = folder .. '/?.lua;' .. package.path
local t = require('support')

local binary = assert(vim.env.CSPE_BINARY, 'CSPE_BINARY is not set. Run cargo xtask test nvim.')
vim.env.PATH = vim.fs.dirname(binary) .. ':' .. vim.env.PATH
vim.opt.runtimepath:prepend(t.plugin)
vim.cmd.runtime('plugin/cspe.lua')
vim.o.report, vim.o.showmode = 1000, false
vim.opt.shortmess:append('F')
---@diagnostic disable-next-line: duplicate-set-field
vim.notify = function(message)
  table.insert(t.messages, message)
end

local scratch = vim.fn.tempname()
vim.fn.mkdir(scratch)
vim.fn.chdir(scratch)

local passed, failed = 0, 0
local modules =
  { 'plugin', 'editing', 'typing', 'buffers', 'simulator', 'lanes', 'truth', 'twenty', 'coverage' }
for _, module in ipairs(modules) do
  local tests = dofile(('%s/%s.lua'):format(folder, module))
  for name, test in vim.spairs(tests) do
    t.messages, vim.v.errmsg = {}, ''
    local ok, problem = xpcall(function()
      test()
      -- An error in a callback is only printed.
      t.equal(vim.v.errmsg, '')
    end, debug.traceback)
    io.stdout:write(ok and ('ok    %s\n'):format(name) or ('FAIL  %s\n%s\n'):format(name, problem))
    passed, failed = passed + (ok and 1 or 0), failed + (ok and 0 or 1)
    vim.cmd('silent %bwipeout!')
  end
end
io.stdout:write(('%d passed, %d failed\n'):format(passed, failed))
vim.cmd.cquit({ count = failed == 0 and 0 or 1 })
