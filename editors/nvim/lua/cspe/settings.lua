-- The settings live in `vim.lsp.config.cspe.settings.cspe`, nested at each dot of their names.
local M = {}

---@type table<string, { default: integer|string|boolean|vim.NIL, maximum?: integer }>
M.ALL = {
  ['preview.depth'] = { default = 5, maximum = 1e3 },
  ['preview.count'] = { default = 8, maximum = 1e3 },
  ['search.budget'] = { default = vim.NIL, maximum = 1e9 },
  ['limits.evaluation'] = { default = 20000000, maximum = 1e15 },
  ['limits.alternatives'] = { default = 10000, maximum = 1e9 },
  fdr = { default = false },
  ['server.path'] = { default = '' },
}

---@return string[]
function M.names()
  local names = vim.tbl_keys(M.ALL)
  table.sort(names)
  return names
end

---@param name string
---@return any
function M.get(name)
  local keys = vim.split(name, '.', { plain = true })
  return vim.tbl_get(vim.lsp.config.cspe, 'settings', 'cspe', unpack(keys)) or M.ALL[name].default
end

---@param name string
---@return string
function M.describe(name)
  local value = M.get(name)
  return ('%s = %s'):format(name, value == vim.NIL and 'unset' or vim.inspect(value))
end

--- The value that a text stands for. `&` is the default.
---@param name string
---@param text string
---@return any
function M.read(name, text)
  local setting = M.ALL[name] or {}
  if text == '&' then
    return setting.default
  elseif type(setting.default) == 'boolean' and (text == 'true' or text == 'false') then
    return text == 'true'
  end
  return setting.maximum and tonumber(text) or text
end

---@param name string
---@param value any
---@return string? problem
function M.check(name, value)
  local setting = M.ALL[name]
  if not setting then
    return ('There is no setting %s. There are: %s.'):format(name, table.concat(M.names(), ', '))
  elseif type(setting.default) == 'boolean' then
    return type(value) ~= 'boolean' and name .. ' must be true or false.' or nil
  elseif not setting.maximum then
    return type(value) ~= 'string' and name .. ' must be a string.' or nil
  elseif value == setting.default then
    return nil
  elseif
    type(value) ~= 'number' or not (value >= 1 and value <= setting.maximum and value % 1 == 0)
  then
    return ('%s must be a whole number from 1 to %d.'):format(name, setting.maximum)
  end
end

--- Changes a setting, for running servers and for later ones.
---@param name string
---@param value integer|string|boolean
function M.set(name, value)
  local group, key = name:match('(.*)%.(.*)')
  local change = { cspe = group and { [group] = { [key] = value } } or { [name] = value } }
  vim.lsp.config('cspe', { settings = change })
  for _, client in ipairs(vim.lsp.get_clients({ name = 'cspe' })) do
    client.settings = vim.tbl_deep_extend('force', client.settings, change)
    client:notify('workspace/didChangeConfiguration', { settings = client.settings })
  end
end

return M
