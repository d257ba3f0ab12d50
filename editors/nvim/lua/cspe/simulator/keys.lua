-- The simulator's keys. `g?` lists this same table.
local source = require('cspe.simulator.source')

local M = {}

---@param pane cspe.Pane
---@param place? cspe.Place
---@return integer? window
local function reveal(pane, place)
  local run = pane.run
  return place and source.reveal(run.view.places[place + 1], run.encoding, run.source)
end

---@param pane cspe.Pane
---@param template? string
local function type_event(pane, template)
  vim.ui.input({ prompt = 'Event: ', default = template }, function(event)
    if event and vim.trim(event) ~= '' then
      pane.run:perform({ kind = 'pick', event = event })
    end
  end)
end

---@param pane cspe.Pane
---@param binding? cspe.Binding
local function bind(pane, binding)
  if binding then
    vim.ui.input({ prompt = binding.name .. ' = ', default = binding.value }, function(value)
      if value then
        pane.run:perform({ kind = 'bind', name = binding.name, value = value })
      end
    end)
  end
end

---@param pane cspe.Pane
local function choose_binding(pane)
  local bindings = pane.run.view and pane.run.view.bindings or {}
  if #bindings == 0 then
    return vim.notify('cspe: This process has no parameters.')
  elseif #bindings == 1 then
    return bind(pane, bindings[1])
  end
  local function describe(binding)
    return binding.name .. ' = ' .. binding.value
  end
  vim.ui.select(bindings, { prompt = 'Parameter', format_item = describe }, function(binding)
    bind(pane, binding)
  end)
end

--- The silent steps are numbered on from the events.
---@param view? cspe.View
---@param number integer
---@return cspe.Target?
local function offered(view, number)
  local offer, step = view and view.offers[number], view and view.silent[number - #view.offers]
  if offer then
    local action = { kind = 'pick', event = offer.event }
    return { action = action, place = offer.failPlace or offer.place }
  end
  return step and { action = { kind = 'silent', step = step.step }, place = step.place }
end

---@param pane cspe.Pane
local function follow(pane)
  local target = pane.page.targets[vim.fn.line('.')] or {}
  if vim.v.count > 0 then
    target = offered(pane.run.view, vim.v.count)
    if not target then
      return vim.notify(('cspe: No event %d is on offer.'):format(vim.v.count))
    end
  end
  if target.action then
    reveal(pane, target.place)
    pane.run:perform(target.action)
  elseif target.template then
    type_event(pane, target.template)
  elseif target.binding then
    bind(pane, target.binding)
  else
    reveal(pane, pane.page:place_at(unpack(vim.api.nvim_win_get_cursor(0))))
  end
end

---@param pane cspe.Pane
local function jump(pane)
  local window = reveal(pane, pane.page:place_at(unpack(vim.api.nvim_win_get_cursor(0))))
  if window then
    vim.api.nvim_set_current_win(window)
  end
end

---@param kind string
---@return fun(pane: cspe.Pane)
local function performing(kind)
  return function(pane)
    pane.run:perform({ kind = kind })
  end
end

---@param direction integer
---@return fun(pane: cspe.Pane)
local function stepping(direction)
  return function(pane)
    pane.run:perform({ kind = 'step', by = direction * vim.v.count1 })
  end
end

---@param pane cspe.Pane
local function run_at_random(pane)
  pane.run:perform({ kind = 'random', seed = vim.v.count > 0 and vim.v.count or nil })
end

---@param part 'graph'|'network'|'rules'
---@return fun(pane: cspe.Pane)
local function toggling(part)
  return function(pane)
    pane.run[part] = not pane.run[part]
    pane.run:replay()
  end
end

--- Only the person knows whether a FAIL or a deadlock is meant.
---@param pane cspe.Pane
local function save(pane)
  local choices = pane.run.view and pane.run.view.saves or {}
  if #choices == 0 then
    return pane.run:perform({ kind = 'save' })
  end
  local options = {
    prompt = 'What should the assertion say of this trace?',
    format_item = function(choice)
      return choice.label .. '. ' .. choice.detail
    end,
  }
  vim.ui.select(choices, options, function(choice)
    if choice then
      pane.run:perform({ kind = 'save', expect = choice.expect })
    end
  end)
end

---@param pane cspe.Pane
local function expand(pane)
  local action = vim.tbl_get(pane.page.targets, vim.fn.line('.'), 'expand')
  if not action then
    return vim.notify('cspe: The cursor is not on a state with more to show.')
  end
  pane.run:perform(action)
end

---@param pane cspe.Pane
local function go_to_counterexample(pane)
  local session = vim.tbl_get(pane.run.view or {}, 'assertion', 'session')
  if not session then
    return vim.notify('cspe: There is no counterexample elsewhere.')
  end
  pane.run:perform({ kind = 'open', session = session })
end

---@param pane cspe.Pane
local function cancel(pane)
  pane.run:cancel()
end

---@param pane cspe.Pane
local function close(pane)
  vim.api.nvim_buf_delete(pane.buffer, { force = true })
end

local function list_keys()
  local lines = vim.tbl_map(function(key)
    return (' %-6s %s '):format(key[1], key[2])
  end, M.KEYS)
  vim.lsp.util.open_floating_preview(lines, '', { border = 'rounded', focus_id = 'cspe.keys' })
end

---@type { [1]: string, [2]: string, [3]: fun(pane: cspe.Pane) }[]
M.KEYS = {
  { '<CR>', 'Take this event, or event [count]; go to this step', follow },
  { 'i', 'Type an event', type_event },
  { 'o', 'Leave open the silent steps that were picked here', performing('reopen') },
  { 'u', 'Go back [count] steps', stepping(-1) },
  { '<C-r>', 'Go forward [count] steps; at the end, undo a search or a reset', stepping(1) },
  { 'R', 'Reset', performing('reset') },
  { 'r', 'Run at random, with seed [count]', run_at_random },
  { 'F', 'Find a failure', performing('findFailure') },
  { 'D', 'Find a deadlock', performing('findDeadlock') },
  { 'A', "Go to the assertion's counterexample", go_to_counterexample },
  { 'p', 'Give a parameter a value', choose_binding },
  { 's', 'Save the trace as an assertion', save },
  { 'S', 'Show or hide the state graph', toggling('graph') },
  { 'x', 'Show or hide the successors of this state', expand },
  { 'N', 'Show or hide the network', toggling('network') },
  { 't', 'Show or hide the rules and the term', toggling('rules') },
  { 'gd', 'Go to the source of what is under the cursor', jump },
  { '<C-c>', 'Cancel a search', cancel },
  { 'q', 'Close the simulator', close },
  { 'g?', 'List these keys', list_keys },
}

---@param pane cspe.Pane
function M.map(pane)
  for _, key in ipairs(M.KEYS) do
    vim.keymap.set('n', key[1], function()
      key[3](pane)
    end, { buffer = pane.buffer, nowait = true, desc = key[2] })
  end
end

return M
