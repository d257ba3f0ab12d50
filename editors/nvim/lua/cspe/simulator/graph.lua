-- Draws the state graph: a tree of the shortest ways from the start, and in the margin a rail for
-- each state that other edges lead to.
local style = require('cspe.simulator.style')

local M = {}

local MOST_RAILS, DEEPEST = 6, 7

---@class cspe.Row
---@field stem string the tree's lines
---@field node cspe.Node
---@field edge? { labels: string[], fatal: boolean, is_new: boolean, is_run?: boolean }

--- The edges that leave each node, with those to one node as one. The first to reach a node is new.
---@param graph cspe.Graph
---@return table<integer, { to: integer, labels: string[], fatal: boolean, is_new: boolean }[]>
local function bundle(graph)
  local leaving, reached = {}, { [0] = true }
  for _, node in ipairs(graph.nodes) do
    leaving[node.id] = {}
  end
  local edges, gap = vim.list_slice(graph.edges), graph.gap
  if gap then
    local label = '⋯ ' .. style.count(gap.events, 'event')
    table.insert(edges, 1, { from = 0, to = gap.to, label = label, taken = true })
  end
  for _, edge in ipairs(edges) do
    local found = vim.iter(leaving[edge.from]):find(function(other)
      return other.to == edge.to
    end)
    if not found then
      found = { to = edge.to, labels = {}, fatal = edge.fatal, is_new = not reached[edge.to] }
      table.insert(leaving[edge.from], found)
    end
    reached[edge.to], found.is_run = true, found.is_run or edge.taken
    table.insert(found.labels, edge.label)
  end
  return leaving
end

---@param graph cspe.Graph
---@return cspe.Row[] rows
---@return table<integer, integer> homes the row of each node that its edges hang from
local function lay_out(graph)
  local leaving, rows, homes = bundle(graph), {}, {}
  local function grow(node, stem, depth)
    homes[node.id] = #rows
    -- The run comes last. It and an only successor go straight down, so a long way needs no width.
    local edges = vim.list_slice(leaving[node.id])
    for index, edge in ipairs(edges) do
      if edge.is_run and edge.is_new then
        table.insert(edges, table.remove(edges, index))
        break
      end
    end
    for index, edge in ipairs(edges) do
      local target, is_last = graph.nodes[edge.to + 1], index == #edges
      local is_straight = is_last and edge.is_new and (edge.is_run or #edges == 1)
      -- A branch that would run off the page starts again at the left.
      local has_room = is_straight or depth < DEEPEST or #leaving[edge.to] == 0
      edge.is_new = edge.is_new and has_room and not homes[edge.to]
      local branch = is_straight and '↓ ' or is_last and '└─ ' or '├─ '
      table.insert(rows, { stem = stem .. branch, node = target, edge = edge })
      if edge.is_new and is_straight then
        grow(target, stem, depth)
      elseif edge.is_new then
        grow(target, stem .. (is_last and '   ' or '│  '), depth + 1)
      end
    end
  end
  for _, node in ipairs(graph.nodes) do
    if not homes[node.id] then
      table.insert(rows, { stem = '', node = node })
      grow(node, '', 1)
    end
  end
  return rows, homes
end

--- For each row, a character for each rail. Edges for which no rail is free only name their state.
---@param rows cspe.Row[]
---@param homes table<integer, integer>
---@return string[]
local function margins(rows, homes)
  local stops, rails, ends = {}, {}, {}
  for number, row in ipairs(rows) do
    stops[row.node.id] = stops[row.node.id] or {}
    table.insert(stops[row.node.id], number)
  end
  for id, numbers in vim.spairs(stops) do
    local first, last = numbers[1], numbers[#numbers]
    local function is_free(rail)
      return vim.iter(pairs(rail)):all(function(number)
        return number < first or number > last
      end)
    end
    local rail = vim.iter(rails):find(is_free)
    if first < last and (rail or #rails < MOST_RAILS) then
      if not rail then
        rail = {}
        table.insert(rails, rail)
      end
      for number = first, last do
        rail[number] = '│'
      end
      for _, number in ipairs(numbers) do
        rail[number], ends[number] = '├', number == homes[id] and '▶' or '─'
      end
      rail[first], rail[last] = '╭', '╰'
    end
  end
  local texts = {}
  for number = 1, #rows do
    local text, is_joined = '', false
    for _, rail in ipairs(rails) do
      local mark = rail[number]
      text = text .. (is_joined and (mark and '┼' or '─') or mark or ' ')
      is_joined = is_joined or mark ~= nil and mark ~= '│'
    end
    texts[number] = text .. (ends[number] or ' ')
  end
  return texts
end

--- The lanes that the step to a state moved; or the state itself, where there is one lane.
---@param node cspe.Node
---@return string
local function caption(node)
  local changes = vim.tbl_map(function(it)
    return it.lane == it.state and it.lane .. ' again'
      or ('%s: %s'):format(it.lane, (it.state:gsub(' %-> …', '…')))
  end, node.changes or {})
  if node.moreChanges > 0 then
    table.insert(changes, style.count(node.moreChanges, 'more lane'))
  end
  return #changes > 0 and table.concat(changes, ' · ') or node.label
end

--- What is not drawn of a state's transitions.
---@param node cspe.Node
---@return string
local function left_out(node)
  local text = (node.more > 0 and '  +' .. node.more or '')
    .. (node.sampled and '  ≈ sampled' or '')
  return text == '' and node.cut and '  ⋯ cut' or text
end

---@param page cspe.Page
---@param graph cspe.Graph
function M.add(page, graph)
  page:heading('State graph')
  local rows, homes = lay_out(graph)
  for number, margin in ipairs(margins(rows, homes)) do
    local stem, node, edge = rows[number].stem, rows[number].node, rows[number].edge
    local kind, is_home = style.KINDS[node.kind], homes[node.id] == number
    local chunks = {
      { is_home and node.current and '▸ ' or '  ', 'CspeTitle' },
      { margin .. ' ', 'CspeOperator' },
      { stem, 'CspeFaint' },
      {
        edge and style.list(edge.labels) or '',
        edge and edge.fatal and 'CspeFailed' or 'CspeEvent',
      },
      { (edge and ' → #' or '#') .. node.id, 'CspeFaint' },
    }
    if is_home then
      local text = (' %s %s'):format(node.diverges and '↺' or kind.mark, caption(node))
      table.insert(chunks, { text, node.current and 'CspeActive' or kind.group })
      table.insert(chunks, { left_out(node), 'CspeFaint' })
    end
    page:add(chunks, { action = node.go, expand = node.expand, place = node.place })
  end
  style.add_note(page, graph.note)
end

return M
