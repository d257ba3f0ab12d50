if vim.g.loaded_cspe then
  return
end
vim.g.loaded_cspe = true

if vim.fn.has('nvim-0.11') == 0 then
  vim.notify('cspe needs Neovim 0.11 or later.', vim.log.levels.ERROR)
  return
end

vim.filetype.add({ extension = { cspe = 'cspe' } })
vim.lsp.enable('cspe')

vim.api.nvim_create_user_command('CspeSimulate', function(command)
  require('cspe.commands').simulate(command)
end, { nargs = '?', range = true, desc = 'Simulate an expression, a selection or the cursor' })

vim.api.nvim_create_user_command('CspeCancel', function()
  require('cspe.commands').cancel()
end, { desc = 'Stop the assertions that are being checked' })

vim.api.nvim_create_user_command('CspeSet', function(command)
  require('cspe.commands').set(command.args)
end, {
  nargs = '+',
  desc = 'Show or change a cspe setting',
  complete = function(lead, line)
    return require('cspe.commands').complete_set(lead, line)
  end,
})
