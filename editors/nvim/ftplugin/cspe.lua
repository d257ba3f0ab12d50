vim.bo.commentstring = '-- %s'
vim.bo.comments = 's1:{-,mb:-,ex:-},:--'
vim.bo.expandtab = true
vim.bo.shiftwidth = 2
vim.bo.softtabstop = 2
vim.bo.suffixesadd = '.cspe'
vim.opt_local.iskeyword:append("'")
vim.opt_local.formatoptions:remove('t')
vim.opt_local.formatoptions:append('croql')

vim.b.undo_ftplugin = 'setlocal commentstring< comments< expandtab< shiftwidth< softtabstop<'
  .. ' suffixesadd< iskeyword< formatoptions<'

-- Neovim 0.12 gives lenses this key; 0.11 gives them none.
if vim.fn.maparg('grx', 'n') == '' then
  vim.keymap.set('n', 'grx', vim.lsp.codelens.run, { buffer = true, desc = 'Run the code lens' })
  vim.b.undo_ftplugin = vim.b.undo_ftplugin .. ' | silent! execute "nunmap <buffer> grx"'
end

require('cspe.highlights').define()
