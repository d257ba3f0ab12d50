-- The settings live in `vim.lsp.config.cspe.settings.cspe`, nested at each dot of their names.
local M = {}

---@type table<string, integer|string>
M.DEFAULTS = {
  ['preview.depth'] = 5,
  ['preview.count'] = 8,
  ['search.budget'] = 100000,
  ['limits.evaluation'] = 20000000,
  ['limits.alternatives'] = 10000,
  ['server.path'] = '',
}

---@return string[]
function M.names()
  local names = vim.tbl_keys(M.DEFAULTS)
  table.sort(names)
  return names
end

---@param name string
---@return any
function M.get(name)
  local group, key = name:match('(.*)%.(.*)')
  return vim.tbl_get(vim.lsp.config.cspe, 'settings', 'cspe', group, key) or M.DEFAULTS[name]
end

---@param name string
---@param value any
---@return string? problem
function M.check(name, value)
  if M.DEFAULTS[name] == nil then
    return ('There is no setting %s. There are: %s.'):format(name, table.concat(M.names(), ', '))
  elseif type(M.DEFAULTS[name]) == 'string' then
    return type(value) ~= 'string' and name .. ' must be a string.' or nil
  elseif type(value) ~= 'number' or not (value >= 1 and value <= 2 ^ 46 and value % 1 == 0) then
    return name .. ' must be a whole number from 1 to 2^46.'
  end
end

--- Changes a setting, for running servers and for later ones.
---@param name string
---@param value integer|string
function M.set(name, value)
  local group, key = name:match('(.*)%.(.*)')
  local change = { cspe = { [group] = { [key] = value } } }
  vim.lsp.config('cspe', { settings = change })
  for _, client in ipairs(vim.lsp.get_clients({ name = 'cspe' })) do
    client.settings = vim.tbl_deep_extend('force', client.settings, change)
    client:notify('workspace/didChangeConfiguration', { settings = client.settings })
  end
end

return M
