-- Turns a simulation into a page.
local history = require('cspe.simulator.history')
local Page = require('cspe.simulator.page')
local style = require('cspe.simulator.style')

local SOURCES = { given = '', call = '  from a call', sample = '  a sample' }

---@param page cspe.Page
---@param view cspe.View
local function add_status(page, view)
  page:add({
    { view.title, 'CspeTitle' },
    { ('   step %d of %d   g? for keys'):format(view.position, view.length), 'CspeFaint' },
  })
  local kind = style.KINDS[view.status.kind]
  local chunks = { { kind.mark .. ' ' .. kind.name, kind.group }, { '  ' .. view.status.message } }
  for _, place in ipairs(vim.list_slice(view.status.places, 1, 4)) do
    local location = view.places[place + 1]
    local name = vim.fs.basename(vim.uri_to_fname(location.uri))
    local text = ('  %s:%d'):format(name, location.range.start.line + 1)
    table.insert(chunks, { text, 'CspeFaint', place = place })
  end
  page:add(chunks)
end

---@param page cspe.Page
---@param view cspe.View
local function add_bindings(page, view)
  if #view.bindings > 0 then
    page:heading('Parameters')
  end
  for _, binding in ipairs(view.bindings) do
    page:add({
      { '  ' .. binding.name },
      { ' : ' .. binding.type, 'CspeFaint' },
      { ' = ' .. binding.value },
      { SOURCES[binding.source], 'CspeFaint' },
    }, { binding = binding })
  end
end

---@param page cspe.Page
---@param view cspe.View
local function add_offers(page, view)
  if #view.offers > 0 or #view.inputs > 0 or view.note then
    page:heading('Next event')
  end
  for index, offer in ipairs(view.offers) do
    page:add({
      { ('  %' .. #tostring(#view.offers) .. 'd  '):format(index), 'CspeFaint' },
      { offer.event, offer.fatal and 'CspeFailed' or 'CspeEvent' },
      offer.fatal and { '  ✗ FAIL', 'CspeFailed', place = offer.failPlace } or nil,
    }, {
      action = { kind = 'pick', event = offer.event },
      place = offer.failPlace or offer.place,
    })
  end
  for _, input in ipairs(view.inputs) do
    page:add({ { '  …  ', 'CspeFaint' }, { input.label } }, { template = input.template })
  end
  if view.note then
    style.add_note(page, view.note)
  end
end

---@param page cspe.Page
---@param view cspe.View
local function add_alternatives(page, view)
  -- A failed run's last term is the FAIL that its derivation already ends in.
  if view.status.kind == 'failed' then
    return
  end
  local total = #view.alternatives + view.moreAlternatives
  for index, alternative in ipairs(view.alternatives) do
    local title = ('Alternative %d of %d'):format(index, total)
    page:heading(total == 1 and 'Current term' or title .. (alternative.stuck and ', stuck' or ''))
    style.add_term(page, alternative.term, { '  ' })
    for _, variable in ipairs(alternative.variables) do
      page:add({ { '    where ', 'CspeFaint' }, { variable.name .. ' = ' .. variable.value } })
    end
  end
end

--- The graph as a list: each state, with its edges under it.
---@param page cspe.Page
---@param graph cspe.Graph
local function add_graph(page, graph)
  page:heading('State graph')
  local targets, edges = {}, {}
  for _, node in ipairs(graph.nodes) do
    local action = node.trace and { kind = 'load', trace = node.trace }
    targets[node.id], edges[node.id] = { action = action, place = node.place }, {}
  end
  for _, edge in ipairs(graph.edges) do
    table.insert(edges[edge.from], edge)
  end
  for _, node in ipairs(graph.nodes) do
    local kind = style.KINDS[node.kind]
    page:add({
      { node.current and '▸ ' or '  ', 'CspeTitle' },
      { ('#%d %s %s'):format(node.id, kind.mark, node.label), kind.group },
      { node.cut and '  ⋯ cut' or '', 'CspeFaint' },
    }, targets[node.id])
    for _, edge in ipairs(edges[node.id]) do
      local event = { '      ' .. edge.label, edge.fatal and 'CspeFailed' or 'CspeEvent' }
      page:add({ event, { ' → #' .. edge.to, 'CspeFaint' } }, targets[edge.to])
    end
  end
  style.add_note(page, graph.note)
end

---@param run cspe.Run
---@return cspe.Page
return function(run)
  local page, view = Page.new(), run.view
  if view then
    add_status(page, view)
  else
    page:add({ { run.session.process, 'CspeTitle' } })
  end
  if run.notice then
    page:add({ { '» ' .. run.notice, 'CspeRunning' } })
  end
  if view then
    add_bindings(page, view)
    add_offers(page, view)
    history.add_derivation(page, view)
    if view.graph then
      add_graph(page, view.graph)
    end
    add_alternatives(page, view)
    history.add_trace(page, view)
  end
  return page
end
