-- How the small parts of a view are written.
local M = {}

---@type table<string, { mark: string, name: string, group: string }>
M.KINDS = {
  running = { mark = '●', name = 'Running', group = 'CspeRunning' },
  canEnd = { mark = '✓', name = 'Can end', group = 'CspeEnded' },
  ended = { mark = '✓', name = 'Ended', group = 'CspeEnded' },
  stuck = { mark = '■', name = 'Stuck', group = 'CspeStuck' },
  failed = { mark = '✗', name = 'Failed', group = 'CspeFailed' },
  refused = { mark = '⊘', name = 'Refused', group = 'CspeStuck' },
  misfit = { mark = '!', name = 'Does not fit', group = 'CspeStuck' },
  error = { mark = '!', name = 'Error', group = 'CspeFailed' },
}

local ROLES = {
  operator = 'CspeOperator',
  active = 'CspeActive',
  fail = 'CspeFail',
  aborted = 'CspeAborted',
}

---@param number integer
---@param noun string
---@return string
function M.count(number, noun)
  return ('%d %s%s'):format(number, noun, number == 1 and '' or 's')
end

---@param page cspe.Page
---@param pieces cspe.Piece[]
---@param margin cspe.Chunk
function M.add_term(page, pieces, margin)
  local chunks = { margin }
  for _, piece in ipairs(pieces) do
    table.insert(chunks, { piece.text, ROLES[piece.role], place = piece.place })
  end
  page:add(chunks, nil, margin)
end

---@param page cspe.Page
---@param text string
---@param target? cspe.Target
function M.add_note(page, text, target)
  page:add({ { '  ' .. text, 'CspeFaint' } }, target)
end

---@param rules cspe.Rule[]
---@param first_group? string for the rule that fired; the others only carry its step outwards
---@return cspe.Chunk[]
function M.rules(rules, first_group)
  local chunks = {}
  for index, rule in ipairs(rules) do
    table.insert(chunks, { index == 1 and '  ' or ' › ', 'CspeRule' })
    table.insert(
      chunks,
      { rule.name, index == 1 and first_group or 'CspeRule', place = rule.place }
    )
  end
  return chunks
end

---@param position integer
---@param place? cspe.Place
---@return cspe.Target
function M.going_to(position, place)
  return { action = { kind = 'goto', position = position }, place = place }
end

--- The row after an entry's event and so many of its silent steps.
---@param entry cspe.Entry
---@param done integer
---@param place? cspe.Place
---@return cspe.Target
function M.going_to_row(entry, done, place)
  local steps = vim.tbl_map(function(it)
    return it.step
  end, entry.hidden)
  local target = M.going_to(entry.position, place)
  target.action.silent = vim.list_slice(vim.list_extend(steps, entry.later or {}), 1, done)
  return target
end

--- Whether that row is the last that is done.
---@param view cspe.View
---@param entry cspe.Entry
---@param done integer
---@return boolean
function M.is_current(view, entry, done)
  local taken = vim.tbl_filter(function(it)
    return not it.possible
  end, entry.hidden)
  return entry.position == view.position and done == #taken
end

--- The first few, and how many more there are.
---@param texts string[]
---@return string
function M.list(texts)
  local more = #texts > 3 and (' +%d'):format(#texts - 3) or ''
  return table.concat(texts, ', ', 1, math.min(#texts, 3)) .. more
end

return M
