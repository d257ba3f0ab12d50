-- Draws the lanes: the server's sequence diagram, and the network.
local style = require('cspe.simulator.style')

local M = {}

local GROUPS =
  { ready = 'CspeEvent', blocked = 'CspeStuck', ended = 'CspeEnded', doomed = 'CspeFailed' }
local MARKS = vim.regex([[[●○✗⊘─┄]\+\|·\|■[^ ]*]])
local MARK_GROUPS =
  { ['·'] = 'CspeFaint', ['■'] = 'CspeStuck', ['⊘'] = 'CspeFailed', ['✗'] = 'CspeFailed' }

--- The text, with its marks in `group` unless they have a colour of their own.
---@param text string
---@param group? string
---@param chunks cspe.Chunk[] to add to
---@return cspe.Chunk[]
local function colour(text, group, chunks)
  local from, to = MARKS:match_str(text)
  while from do
    local mark = text:sub(from + 1, to)
    table.insert(chunks, { text:sub(1, from) })
    table.insert(chunks, { mark, MARK_GROUPS[vim.fn.strcharpart(mark, 0, 1)] or group })
    text = text:sub(to + 1)
    from, to = MARKS:match_str(text)
  end
  table.insert(chunks, { text })
  return chunks
end

--- The diagram has a heading, a line for each event and silent step so far, and then the states.
---@param page cspe.Page
---@param view cspe.View
function M.add_diagram(page, view)
  local start = { action = { kind = 'goto', position = 0, silent = {} } }
  page:add({ { '   ' .. view.diagram[1], 'CspeTitle' } }, start)
  local row = 2
  local function add_row(entry, done, place, group)
    local is_current = style.is_current(view, entry, done)
    local number, rest = view.diagram[row]:match('^(%s*%S+)(.*)')
    local chunks =
      { { is_current and '▸ ' or '  ', 'CspeTitle' }, { number .. ' ', 'CspeFaint' } }
    page:add(colour(rest, group, chunks), style.going_to_row(entry, done, place))
    row = row + 1
  end
  for _, entry in ipairs(view.history) do
    if entry.event and entry.state ~= 'ahead' then
      local group = entry.state == 'taken' and 'CspeRunning' or 'CspeFailed'
      add_row(entry, 0, entry.place, group)
    end
    for index, step in ipairs(entry.state ~= 'ahead' and entry.hidden or {}) do
      local group = step.fatal and 'CspeFailed' or 'CspeFaint'
      add_row(entry, index, step.place, group)
    end
  end
  for _, line in ipairs(vim.list_slice(view.diagram, row)) do
    page:add(colour(line == '' and '' or '   ' .. line, nil, {}))
  end
end

---@param lane cspe.Lane
---@return cspe.Chunk
function M.state(lane)
  return { lane.state, GROUPS[lane.status], place = lane.place }
end

---@alias cspe.Tie { to: integer, arrow: string, group: string, labels: string[] }

--- What leaves each lane: who it waits for, then the channels that it shares.
---@param view cspe.View
---@param heads table<integer, integer> for a lane in a family, the one that stands for it
---@return table<integer, cspe.Tie[]>
local function ties_of(view, heads)
  local ties = vim.defaulttable(function()
    return {}
  end)
  local function add(from, to, arrow, group, label)
    from, to = heads[from] or from, heads[to] or to
    local tie = vim.iter(ties[from]):find(function(tie)
      return tie.to == to and tie.arrow == arrow and tie.group == group
    end)
    if not tie then
      tie = { to = to, arrow = arrow, group = group, labels = {} }
      table.insert(ties[from], tie)
    end
    if not vim.list_contains(tie.labels, label) then
      table.insert(tie.labels, label)
    end
  end
  for _, lane in ipairs(view.lanes) do
    for _, wait in ipairs(lane.waits or {}) do
      for _, other in ipairs(wait.lanes) do
        add(lane.id, other, ' ═ waits for ▶ ', 'CspeStuck', wait.event)
      end
    end
  end
  for _, link in ipairs(view.network.links) do
    local line = link.hidden and '┄' or '─'
    local arrow = (' %s%s '):format(line, link.directed and '▶' or line)
    add(link.from, link.to, arrow, link.hidden and 'CspeFaint' or 'CspeEvent', link.channel)
  end
  return ties
end

---@param page cspe.Page
---@param view cspe.View
function M.add_network(page, view)
  page:heading('Network')
  if not view.network then
    return style.add_note(page, 'No lane is running.')
  end
  local lanes, heads = {}, {}
  for _, lane in ipairs(view.lanes) do
    lanes[lane.id] = lane
  end
  for _, family in ipairs(view.network.families) do
    local head = lanes[family.lanes[1]]
    local is_alike = true
    for _, id in ipairs(family.lanes) do
      heads[id], is_alike = head.id, is_alike and lanes[id].state == head.state
    end
    lanes[head.id] = vim.tbl_extend('force', head, {
      name = ('%d × %s'):format(#family.lanes, family.name),
      state = (is_alike and '' or 'like ') .. head.state,
    })
  end
  local ties = ties_of(view, heads)
  local drawn = vim.tbl_filter(function(id)
    return (heads[id] or id) == id
  end, view.network.lanes)
  for _, id in ipairs(drawn) do
    local lane = lanes[id]
    page:add({ { ('  [%s]  '):format(lane.name), 'CspeTitle' }, M.state(lane) })
    for index, tie in ipairs(ties[id]) do
      local other = lanes[tie.to] or { name = '…' }
      page:add({
        { index < #ties[id] and '   ├─ ' or '   └─ ', 'CspeFaint' },
        { style.list(tie.labels) .. tie.arrow, tie.group },
        { ('[%s]'):format(other.name), place = other.place },
      })
    end
  end
  style.add_note(page, view.network.note)
end

return M
