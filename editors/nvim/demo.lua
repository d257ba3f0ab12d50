-- The whole configuration of `cargo xtask demo nvim`: the plugin, and what Neovim leaves off.
vim.opt.runtimepath:prepend(vim.fs.dirname(debug.getinfo(1, 'S').source:sub(2)))

vim.o.number = true
vim.o.signcolumn = 'yes'
vim.o.winborder = 'rounded'
vim.o.completeopt = 'menuone,noselect,popup'
vim.o.statusline =
  '%f %m %{v:lua.vim.lsp.status()}%=K hover  grx run lens  gra fix  :Ex files  :h cspe '
vim.api.nvim_set_hl(0, 'LspCodeLens', { link = 'Comment' })
vim.diagnostic.config({ virtual_lines = { current_line = true }, severity_sort = true })

vim.api.nvim_create_autocmd('LspAttach', {
  callback = function(event)
    vim.lsp.completion.enable(true, event.data.client_id, event.buf, { autotrigger = true })
    vim.lsp.inlay_hint.enable(true, { bufnr = event.buf })
  end,
})
vim.api.nvim_create_autocmd('LspProgress', { command = 'redrawstatus' })
