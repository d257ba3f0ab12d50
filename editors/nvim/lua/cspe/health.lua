local buffers = require('cspe.buffers')
local server = require('cspe.server')
local settings = require('cspe.settings')

local M = {}

local function check_binary()
  local path, problem = server.find()
  if not path then
    return vim.health.error(assert(problem))
  end
  local ran, result = pcall(function()
    return vim.system({ path, '--version' }, { text = true }):wait(10000)
  end)
  if ran and result.code == 0 and vim.startswith(result.stdout, 'cspe ') then
    vim.health.ok(('%s at %s'):format(vim.trim(result.stdout), path))
  else
    vim.health.error(
      path .. ' does not answer --version as cspe does.',
      'Run `cargo xtask install`.'
    )
  end
end

local function check_settings()
  for group, values in pairs(vim.tbl_get(vim.lsp.config.cspe, 'settings', 'cspe') or {}) do
    if settings.ALL[group] then
      local problem = settings.check(group, values)
      if problem then
        vim.health.warn(problem)
      end
    elseif type(values) ~= 'table' then
      vim.health.warn(group .. ' is no group of settings.', 'See :help cspe-settings.')
    else
      for key, value in pairs(values) do
        local problem = settings.check(group .. '.' .. key, value)
        if problem then
          vim.health.warn(problem)
        end
      end
    end
  end
  for _, name in ipairs(settings.names()) do
    vim.health.info(settings.describe(name))
  end
end

local function check_buffers()
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    local is_spec = vim.list_contains(vim.lsp.config.cspe.filetypes, vim.bo[buffer].filetype)
    if is_spec and buffers.is_file(buffer) then
      local name = vim.api.nvim_buf_get_name(buffer)
      if server.client(buffer) then
        vim.health.ok('The server is attached to ' .. name)
      else
        vim.health.warn('No server is attached to ' .. name, 'See ' .. vim.lsp.log.get_filename())
      end
    end
  end
end

function M.check()
  vim.health.start('Server')
  check_binary()
  check_buffers()
  vim.health.start('Settings')
  check_settings()
end

return M
