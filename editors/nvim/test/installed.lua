-- One of the install tests: Neovim has started as usual on a spec with a doomed branch.
local t = dofile(vim.fs.dirname(debug.getinfo(1, 'S').source:sub(2)) .. '/support.lua')

t.equal(vim.b.current_syntax, 'cspe')
t.diagnoses(vim.diagnostic.severity.WARN, { 'doomed' })
t.run_lens('P = a', 'Simulate')
t.stands(0, 'Running')
vim.cmd.help('cspe-keys')
vim.cmd.qall({ bang = true })
