-- `:CspeCoverage`, and the code action that finds a trace to a site.
local server = require('cspe.server')

local M = {}

---@class cspe.Site
---@field uri string
---@field range lsp.Range
---@field kind 'prefix'|'fail'
---@field hits integer

local namespace = vim.api.nvim_create_namespace('cspe.coverage')

--- Counts the clearings, so that an answer or a watcher from before one does nothing.
local generation = 0
--- Stops the request that is running.
---@type fun()?
local cancel

---@param message string
---@param level? integer
local function say(message, level)
  vim.notify('cspe: ' .. message, level)
end

function M.clear()
  generation = generation + 1
  if cancel then
    cancel()
  end
  cancel = nil
  vim.api.nvim_create_augroup('cspe.coverage', { clear = true })
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  end
end

--- An edit of any spec may change the hits in the others, so it clears all.
---@param buffer integer
local function clear_on_edit(buffer)
  local own = generation
  local function changed()
    if own == generation then
      M.clear()
    end
    return true
  end
  vim.api.nvim_buf_attach(buffer, false, { on_lines = changed, on_reload = changed })
end

---@param buffer integer
---@param sites cspe.Site[]
---@param encoding string
local function mark(buffer, sites, encoding)
  local function byte(position)
    local line = vim.api.nvim_buf_get_lines(buffer, position.line, position.line + 1, false)[1]
    return vim.str_byteindex(line or '', encoding, position.character, false)
  end
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  for _, site in ipairs(sites) do
    local from, to = site.range.start, site.range['end']
    if site.hits == 0 then
      vim.api.nvim_buf_set_extmark(buffer, namespace, from.line, byte(from), {
        end_row = to.line,
        end_col = byte(to),
        hl_group = 'CspeNeverHit',
        sign_text = '○',
        sign_hl_group = 'CspeFaint',
        strict = false,
      })
    else
      vim.api.nvim_buf_set_extmark(buffer, namespace, to.line, byte(to), {
        virt_text = { { (' ×%d'):format(site.hits), 'CspeHits' } },
        virt_text_pos = 'inline',
        strict = false,
      })
    end
  end
end

--- An included file gets its marks when it is opened.
---@param sites cspe.Site[]
---@param encoding string
local function show(sites, encoding)
  ---@type table<string, cspe.Site[]>
  local by_file = {}
  for _, site in ipairs(sites) do
    local file = vim.uri_to_fname(site.uri)
    by_file[file] = by_file[file] or {}
    table.insert(by_file[file], site)
  end
  local function show_in(buffer)
    local own = by_file[vim.api.nvim_buf_get_name(buffer)]
    if own then
      mark(buffer, own, encoding)
      clear_on_edit(buffer)
    end
  end
  vim.iter(vim.api.nvim_list_bufs()):filter(vim.api.nvim_buf_is_loaded):each(show_in)
  vim.api.nvim_create_autocmd('BufReadPost', {
    group = 'cspe.coverage',
    callback = function(event)
      show_in(event.buf)
    end,
  })
end

---@param command vim.api.keyset.create_user_command.command_args
function M.run(command)
  M.clear()
  if command.bang then
    return
  end
  local buffer = vim.api.nvim_get_current_buf()
  local client = server.client(buffer)
  if not client then
    return say(server.NOT_ATTACHED, vim.log.levels.WARN)
  end
  local params = { uri = vim.uri_from_bufnr(buffer) }
  if command.range > 0 then
    local from = { line = command.line1 - 1, character = 0 }
    params.ranges = { { start = from, ['end'] = { line = command.line2, character = 0 } } }
  end
  vim.iter(vim.tbl_keys(client.attached_buffers)):each(clear_on_edit)
  local own = generation
  local _, id = client:request('cspe/coverage', params, function(failure, coverage)
    if own ~= generation then
      return
    end
    cancel = nil
    if failure then
      say(failure.message, vim.log.levels.WARN)
    elseif #coverage.sites == 0 then
      say('No assertion here calls a process with a prefix or a FAIL.', vim.log.levels.WARN)
    else
      show(coverage.sites, client.offset_encoding)
      say(coverage.summary)
    end
  end, buffer)
  cancel = id and vim.schedule_wrap(function()
    if client.requests[id] then
      client:cancel_request(id)
    end
  end)
end

---@param place { uri: string, position: lsp.Position }
---@param buffer integer
function M.find_trace(place, buffer)
  local client = assert(server.client(buffer), server.NOT_ATTACHED)
  client:request('cspe/findTrace', place, function(failure, found)
    if failure then
      say(failure.message, vim.log.levels.WARN)
    elseif found.session then
      require('cspe.simulator').open(found.session, buffer)
    else
      say(found.message)
    end
  end, buffer)
end

return M
