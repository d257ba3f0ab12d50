if vim.g.loaded_cspe then
  return
end
vim.g.loaded_cspe = true

if vim.fn.has('nvim-0.11') == 0 then
  vim.notify('cspe needs Neovim 0.11 or later.', vim.log.levels.ERROR)
  return
end

-- A pattern of negative priority gives way to any plugin that claims the extension.
local unclaimed = { 'cspe', { priority = -1 } }
vim.filetype.add({
  extension = { cspe = 'cspe' },
  pattern = { ['.*%.cspm'] = unclaimed, ['.*%.fdr2'] = unclaimed },
})
vim.lsp.enable('cspe')

local group = vim.api.nvim_create_augroup('cspe', {})
vim.api.nvim_create_autocmd('BufFilePre', {
  group = group,
  callback = function(event)
    require('cspe.buffers').detach(event.buf)
  end,
})
vim.api.nvim_create_autocmd({ 'BufFilePost', 'BufWritePost' }, {
  group = group,
  callback = function(event)
    require('cspe.buffers').attach(event.buf)
  end,
})
vim.api.nvim_create_autocmd('LspAttach', {
  group = group,
  callback = function(event)
    local client = vim.lsp.get_client_by_id(event.data.client_id)
    if client and client.name == 'cspe' then
      require('cspe.buffers').keep_in_step(client, event.buf)
      require('cspe.viewport').follow(client, event.buf)
    end
  end,
})
vim.api.nvim_create_autocmd('FileType', {
  group = group,
  pattern = { 'csp', 'cspm', 'fdr' },
  callback = function(event)
    require('cspe.editing').set_up(event.buf)
  end,
})

vim.api.nvim_create_user_command('CspeSimulate', function(command)
  require('cspe.commands').simulate(command)
end, { nargs = '?', range = true, desc = 'Simulate an expression, a selection or the cursor' })

vim.api.nvim_create_user_command('CspeCoverage', function(command)
  require('cspe.coverage').run(command)
end, { bang = true, range = true, desc = 'Show what the assertions hit, or with ! clear that' })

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
