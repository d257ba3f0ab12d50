-- What the user commands do.
local server = require('cspe.server')
local settings = require('cspe.settings')
local simulator = require('cspe.simulator')

local M = {}

---@param message string
local function complain(message)
  vim.notify('cspe: ' .. message, vim.log.levels.WARN)
end

--- The Visual selection if the command's lines are its lines, and else those whole lines.
---@param command vim.api.keyset.create_user_command.command_args
---@param encoding string
---@return lsp.Range
local function selection(command, encoding)
  local first, last = vim.fn.getpos("'<"), vim.fn.getpos("'>")
  local from, to = 0, math.huge
  if vim.fn.visualmode() == 'v' and first[2] == command.line1 and last[2] == command.line2 then
    from, to = first[3] - 1, last[3] - (vim.o.selection == 'exclusive' and 1 or 0)
  end
  local function position(line, byte)
    local text = vim.fn.getline(line)
    local character = vim.str_utfindex(text, encoding, math.min(byte, #text))
    return { line = line - 1, character = character }
  end
  local text = vim.fn.getline(command.line2)
  if to >= 1 and to < #text then
    to = to + vim.str_utf_end(text, to)
  end
  return { start = position(command.line1, from), ['end'] = position(command.line2, to) }
end

---@param command vim.api.keyset.create_user_command.command_args
function M.simulate(command)
  local buffer = simulator.source_of(vim.api.nvim_get_current_buf())
  local client = server.client(buffer)
  if not client then
    return complain(server.NOT_ATTACHED)
  end
  if command.args ~= '' then
    return simulator.open({ uri = vim.uri_from_bufnr(buffer), process = command.args }, buffer)
  elseif buffer ~= vim.api.nvim_get_current_buf() then
    return complain('Name a process, as in :CspeSimulate P ||| Q.')
  end

  local params = vim.lsp.util.make_range_params(0, client.offset_encoding)
  if command.range > 0 then
    params.range = selection(command, client.offset_encoding)
  end
  client:request('cspe/sessionAt', params, function(failure, session)
    if failure then
      complain(failure.message)
    elseif session then
      simulator.open(session, buffer)
    else
      complain('There is no process here. Name one, as in :CspeSimulate P ||| Q.')
    end
  end, buffer)
end

function M.cancel()
  local any = false
  for _, client in ipairs(vim.lsp.get_clients({ name = 'cspe' })) do
    for token in pairs(client.progress.pending) do
      client:notify('window/workDoneProgress/cancel', { token = token })
      any = true
    end
  end
  if not any then
    complain('No long check is running.')
  end
end

---@param arguments string a setting's name, then perhaps its value
function M.set(arguments)
  local name, text = arguments:match('^(%S+)%s*(.-)%s*$')
  name = name:gsub('^cspe%.', '')
  if settings.ALL[name] and text == '' then
    return vim.notify(settings.describe(name))
  end
  local value = settings.read(name, text)
  local problem = settings.check(name, value)
  if problem then
    return complain(problem)
  end
  settings.set(name, value)
  if name == 'server.path' then
    server.restart()
  end
end

---@param lead string
---@param line string
---@return string[]
function M.complete_set(lead, line)
  local name = line:match('CspeSet%s+(%S+)%s')
  if name then
    return name == 'server.path' and vim.fn.getcompletion(lead, 'file') or {}
  end
  return vim.tbl_filter(function(candidate)
    return vim.startswith(candidate, lead)
  end, settings.names())
end

return M
