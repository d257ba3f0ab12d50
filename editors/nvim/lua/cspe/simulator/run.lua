-- One simulation. Each request needs the session from the last reply, so they go one at a time.
local server = require('cspe.server')

--- The states that a graph fills up to, which is about half a window's height of them.
local GRAPH_STATES = 14

---@class cspe.Run
---@field source integer the spec's buffer
---@field session cspe.Session
---@field view? cspe.View
---@field notice? string
---@field is_behind? boolean the file may have changed since the view was asked for
---@field private saved? string the notice of the last save, which outlasts the edit that it makes
---@field encoding string what the characters of the view's places count
---@field graph boolean
---@field network? boolean
---@field rules? boolean
---@field columns? integer the room for the diagram
---@field pending? { client: vim.lsp.Client, id: integer }
---@field private queue cspe.Action[] the server's actions, and `step`, `open` and `save`
---@field private is_lost? boolean the notice says that the server was not reached
---@field private stale boolean
---@field private on_change fun()
local Run = {}
Run.__index = Run

---@param session cspe.Session
---@param source integer
---@param on_change fun()
---@return cspe.Run
function Run.new(session, source, on_change)
  local run = { session = session, source = source, on_change = on_change, encoding = 'utf-16' }
  run.queue, run.stale, run.graph = {}, false, false
  return setmetatable(run, Run)
end

---@param action cspe.Action
function Run:perform(action)
  table.insert(self.queue, action)
  self:work()
end

--- Replays the same trace on the text as it now is.
function Run:replay()
  self.stale, self.is_behind = true, true
  self:work()
end

function Run:cancel()
  self.queue, self.stale = {}, false
  if self.pending then
    self.pending.client:cancel_request(self.pending.id)
    self.pending, self.notice = nil, 'Cancelled.'
    self.on_change()
  end
end

---@private
function Run:work()
  -- A server that has ended never answers.
  if self.pending and not self.pending.client:is_stopped() then
    return
  end
  self.pending = nil
  local action = table.remove(self.queue, 1)
  if action and action.kind == 'save' then
    self:save(action.expect)
  elseif action or self.stale then
    self:fetch(action)
  end
  self.on_change()
end

---@private
---@param action? cspe.Action
function Run:fetch(action)
  if action and action.kind == 'step' then
    local view = self.view or { position = 0 }
    action = { kind = 'goto', position = view.position, silent = view.picked, by = action.by }
  elseif action and action.kind == 'open' then
    self.session = vim.tbl_extend('keep', action.session, { uri = self.session.uri })
    action, self.notice = nil, nil
  end
  self.stale = false
  local params = { session = self.session, action = action, columns = self.columns }
  params.graph, params.states = self.graph or self.network, GRAPH_STATES
  self:request('cspe/simulate', params, function(view)
    -- What a search found is true only of the text that it searched.
    local is_same_text = self.view and self.view.revision == view.revision and not self.is_lost
    local holds = not action and (is_same_text or self.notice == self.saved)
    self.notice = view.notice or holds and self.notice or nil
    self.view, self.session, self.is_behind, self.is_lost = view, view.session, self.stale, false
  end)
end

---@private
---@param expect? string what to assert of a trace that may or may not show a bug
function Run:save(expect)
  self:request('cspe/saveTrace', { session = self.session, expect = expect }, function(saved)
    local applied, problem = pcall(vim.lsp.util.apply_workspace_edit, saved.edit, self.encoding)
    self.notice = applied and 'Added to the file: ' .. saved.assertion or tostring(problem)
    self.saved = self.notice
  end)
end

---@private
---@param method string
---@param params table
---@param on_result fun(result: any)
function Run:request(method, params, on_result)
  local client = server.client(self.source)
  local pending = { client = client }
  local function on_reply(failure, result)
    if self.pending ~= pending then
      return
    end
    self.pending = nil
    if failure then
      self.notice = failure.message
    else
      on_result(result)
    end
    self:work()
  end
  if client then
    self.encoding = client.offset_encoding
    pending.id = select(2, client:request(method, params, on_reply, self.source))
  end
  if pending.id then
    self.pending = pending
  else
    self.queue, self.notice = {}, 'The file is closed, or its server is not running.'
    self.is_lost = true
  end
end

return Run
