---@type vim.lsp.Config
return {
  filetypes = { 'cspe', 'csp', 'cspm', 'fdr' },
  cmd = function(dispatchers)
    return require('cspe.server').spawn(dispatchers)
  end,
  root_dir = function(buffer, start)
    local buffers = require('cspe.buffers')
    if buffers.is_file(buffer) and require('cspe.server').is_available() then
      start(buffers.root(buffer))
    end
  end,
  capabilities = { experimental = { cspe = true } },
  before_init = function(params, config)
    params.initializationOptions = vim.tbl_get(config, 'settings', 'cspe') or config.init_options
  end,
  commands = {
    ['cspe.findTrace'] = function(command, context)
      require('cspe.coverage').find_trace(command.arguments[1], context.bufnr)
    end,
    ['cspe.simulate'] = function(command, context)
      require('cspe.simulator').open(command.arguments[1], context.bufnr)
      -- Neovim rubs out a lens when it is run.
      require('cspe.lenses').refresh(context.client_id, context.bufnr)
    end,
  },
  handlers = {
    ['cspe/didAnalyse'] = function(_, params, context)
      local buffer = vim.uri_to_bufnr(params.uri)
      require('cspe.lenses').refresh(context.client_id, buffer)
      require('cspe.simulator').replay(buffer)
    end,
  },
}
