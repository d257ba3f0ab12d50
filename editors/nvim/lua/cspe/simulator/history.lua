-- Draws what has happened: the trace, and the τ steps after its last event.
local lanes = require('cspe.simulator.lanes')
local style = require('cspe.simulator.style')

local M = {}

---@param page cspe.Page
---@param event? string
---@param branch cspe.Branch
local function add_cascade(page, event, branch)
  local group = branch.doomed and 'CspeFailed' or 'CspeRunning'
  local function rail(step)
    return { step < #branch.silent and '  ┃   ' or '      ', group }
  end
  local start = { { '  ●  ', group }, { event or 'start', 'CspeTitle' } }
  page:add(vim.list_extend(start, style.rules(branch.rules)))
  style.add_term(page, branch.term, rail(0))
  for index, step in ipairs(branch.silent) do
    page:add(vim.list_extend({ { '  τ', group } }, style.rules(step.rules, group)))
    style.add_term(page, step.term, rail(index))
  end
  if branch.cut then
    style.add_note(page, 'More τ steps follow.')
  end
end

--- The last event in full, when it doomed a term or was followed by τ steps.
---@param page cspe.Page
---@param view cspe.View
function M.add_derivation(page, view)
  local entry = vim.iter(view.history):rfind(function(entry)
    return entry.state ~= 'ahead'
  end)
  local last = entry and entry.hidden[#entry.hidden]
  if last and last.spread then
    page:heading('How FAIL spreads')
    return add_cascade(page, last.step, last.spread)
  end
  for _, branch in ipairs(entry and entry.branches or {}) do
    if branch.doomed and entry.state == 'failed' then
      page:heading('How FAIL spreads')
    elseif branch.doomed then
      page:heading('One way fails, but another survives')
    elseif #branch.silent > 0 then
      page:heading('Silent steps')
    end
    if branch.doomed or #branch.silent > 0 then
      add_cascade(page, entry.event, branch)
    end
  end
end

---@param page cspe.Page
---@param entry cspe.Entry
---@param view cspe.View
---@param with_rules? boolean
local function add_entry(page, entry, view, with_rules)
  local kind = style.KINDS[entry.state]
  local group = kind and kind.group or entry.state == 'ahead' and 'CspeFaint' or 'CspeEvent'
  local digits = #tostring(view.length)
  local indent = (' '):rep(digits + 4)
  local target = style.going_to_row(entry, 0, entry.place)
  local chunks = {
    { style.is_current(view, entry, 0) and '▸ ' or '  ', 'CspeTitle' },
    { ('%' .. digits .. 'd  '):format(entry.position), 'CspeFaint' },
    { (entry.event or 'start') .. (kind and ' ' .. kind.mark or ''), group },
  }
  if entry.origin then
    table.insert(chunks, { '  ' .. entry.origin, 'CspeFaint' })
  end
  for index, branch in ipairs(with_rules and entry.branches or {}) do
    if index > 1 then
      table.insert(chunks, { '\nor', 'CspeFaint' })
    end
    vim.list_extend(chunks, style.rules(branch.rules))
    if #branch.silent > 0 then
      table.insert(chunks, { '  then ' .. style.count(#branch.silent, 'τ step'), 'CspeFaint' })
    end
  end
  if with_rules and entry.moreBranches > 0 then
    table.insert(
      chunks,
      { '\n' .. style.count(entry.moreBranches, 'more derivation'), 'CspeFaint' }
    )
  end
  if entry.message then
    table.insert(chunks, { '\n' .. entry.message, group })
  end
  page:add(chunks, target, { indent })
  for index, step in ipairs(entry.hidden) do
    local text = ('%sτ  %s'):format((' '):rep(digits - 1), step.step)
    chunks = {
      { style.is_current(view, entry, index) and '▸ ' or '  ', 'CspeTitle' },
      { text, step.fatal and 'CspeFailed' or 'CspeFaint', place = step.place },
    }
    vim.list_extend(chunks, style.rules(with_rules and step.rules or {}))
    page:add(chunks, style.going_to_row(entry, index, step.place))
  end
end

--- The silent steps after an entry that are still to come.
---@param page cspe.Page
---@param entry cspe.Entry
---@param view cspe.View
local function add_later(page, entry, view)
  for index, step in ipairs(entry.later or {}) do
    local text = ('%sτ  %s'):format((' '):rep(#tostring(view.length) - 1), step)
    style.add_note(page, text, style.going_to_row(entry, #entry.hidden + index))
  end
end

---@param page cspe.Page
---@param view cspe.View
---@param with_rules? boolean the rules of each step, in place of who took part
function M.add_trace(page, view, with_rules)
  if #view.history == 0 then
    return
  end
  page:heading('Trace')
  local first, last = view.history[1].position, view.history[#view.history].position
  if first > 0 then
    style.add_note(page, '⋯ ' .. style.count(first, 'earlier step'), style.going_to(first - 1))
  end
  local is_drawn = not with_rules and #view.lanes > 1 and #view.diagram > 0
  if is_drawn then
    lanes.add_diagram(page, view)
  end
  for _, entry in ipairs(view.history) do
    if not is_drawn or entry.state == 'ahead' then
      add_entry(page, entry, view, with_rules)
    end
    add_later(page, entry, view)
  end
  if last < view.length then
    style.add_note(
      page,
      '⋯ ' .. style.count(view.length - last, 'later step'),
      style.going_to(last + 1)
    )
  end
end

return M
