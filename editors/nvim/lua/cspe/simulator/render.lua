-- Turns a simulation into a page.
local graph = require('cspe.simulator.graph')
local history = require('cspe.simulator.history')
local lanes = require('cspe.simulator.lanes')
local Page = require('cspe.simulator.page')
local style = require('cspe.simulator.style')

local SILENT_KINDS = { hidden = 'hidden', choice = 'internal choice', timeout = 'timeout' }
local SOURCES = { given = '', call = '  from a call', sample = '  a sample' }

---@param page cspe.Page
---@param view cspe.View
local function add_status(page, view)
  page:add({
    { view.title, 'CspeTitle' },
    { ('   step %d of %d   g? for keys'):format(view.position, view.length), 'CspeFaint' },
  })
  local kind, flaw = style.KINDS[view.status.kind], view.status.flaw
  local chunks = {
    { flaw and '✗ ' .. flaw or kind.mark .. ' ' .. kind.name, kind.group },
    { '  ' .. view.status.message:gsub('; `', ';\n`') },
  }
  if view.divergence and not flaw then
    table.insert(chunks, 2, { '  ↺ Can diverge', 'CspeStuck' })
  end
  local named = {}
  for _, place in ipairs(vim.list_slice(view.status.places, 1, 4)) do
    local location = view.places[place + 1]
    local name = vim.fs.basename(vim.uri_to_fname(location.uri))
    local text = ('  %s:%d'):format(name, location.range.start.line + 1)
    if not named[text] then
      table.insert(chunks, { text, 'CspeFaint', place = place })
    end
    named[text] = true
  end
  page:add(chunks)
end

--- The assertion that the simulation came from, and its verdict on the text as it is.
---@param page cspe.Page
---@param asserted cspe.Asserted
local function add_assertion(page, asserted)
  local text, session = asserted.text:gsub('%s+', ' '), asserted.session
  page:add({
    { vim.fn.strchars(text) > 60 and vim.fn.strcharpart(text, 0, 59) .. '…' or text, 'CspeFaint' },
    { '  ' .. (asserted.verdict == 'running' and 'checking…' or asserted.verdict) },
    { session and '  A goes to its counterexample' or '', 'CspeFaint' },
  }, { action = session and { kind = 'open', session = session } })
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

--- Until one is picked, all are followed at once.
---@param page cspe.Page
---@param view cspe.View
local function add_silent(page, view)
  if #view.silent > 0 or #view.picked > 0 then
    page:heading('Silent steps, to pick or to leave open')
  end
  for index, step in ipairs(view.silent) do
    page:add({
      { ('  %d  '):format(#view.offers + index), 'CspeFaint' },
      { 'τ ' .. step.step, step.fatal and 'CspeFailed' or nil },
      { '  ' .. SILENT_KINDS[step.kind], 'CspeFaint' },
      step.fatal and { '  ✗ FAIL', 'CspeFailed' } or nil,
    }, { action = { kind = 'silent', step = step.step }, place = step.place })
  end
  if #view.picked > 0 then
    local text = ('o  leave open what was picked: %s'):format(style.list(view.picked))
    style.add_note(page, text, { action = { kind = 'reopen' } })
  end
end

--- The left side of a refinement, after the same events.
---@param page cspe.Page
---@param spec cspe.SpecState
local function add_spec(page, spec)
  page:heading('The spec ' .. spec.title)
  page:add({ { '  is at    ', 'CspeFaint' }, { table.concat(spec.states, ' or ') } })
  page:add({
    { spec.refuses and '  allowed  ' or '  allows   ', 'CspeFaint' },
    { #spec.allows > 0 and table.concat(spec.allows, ', ') or 'nothing', 'CspeEvent' },
  })
  if spec.rejected then
    local text = ('%s, at step %d'):format(spec.rejected.event, spec.rejected.position)
    page:add({ { '  but not  ', 'CspeFaint' }, { text, 'CspeFailed' } })
  end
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
  if view and view.assertion then
    add_assertion(page, view.assertion)
  end
  if view and run.is_behind and not run.pending then
    page:add({ { '» What is shown is old, and may not be true of the file.', 'CspeStuck' } })
  end
  if run.notice then
    page:add({ { '» ' .. run.notice, 'CspeRunning' } })
  end
  if view then
    if view.spec then
      add_spec(page, view.spec)
    end
    add_bindings(page, view)
    add_offers(page, view)
    add_silent(page, view)
    if run.network then
      lanes.add_network(page, view)
    end
    if run.graph and view.graph then
      graph.add(page, view.graph)
    end
    if run.rules then
      add_alternatives(page, view)
    end
    if #view.lanes == 1 then
      page:heading('State')
      page:add({ { '  ' }, lanes.state(view.lanes[1]) })
    end
    history.add_trace(page, view, run.rules)
    history.add_derivation(page, view)
  end
  return page
end
