-- The simulator is true of the text as it is, and can be steered.
local t = require('support')

local tests = {}

---@param buffer integer
---@param line string in place of the last
local function edit(buffer, line)
  vim.api.nvim_buf_set_lines(buffer, -2, -1, true, { line })
end

tests['what a search found goes with the text that it searched'] = function()
  local buffer = t.open('edited.cspe', 'channel a\nP = a -> P')
  vim.cmd.CspeSimulate('P')
  t.press('D')
  t.sees(t.simulator, 'There is no deadlock')
  edit(buffer, 'P = a -> P |~| a -> STOP')
  t.sees(t.simulator, 'internal choice')
  assert(not t.simulator():find('no deadlock'))
end

tests['the split follows the assertion that it was opened from'] = function()
  local buffer = t.open('asserted.cspe', 'channel a, b\nassert a -> STOP :[deadlock free]')
  t.run_lens('assert', 'failed')
  t.stands(1, 'Stuck')
  edit(buffer, 'assert a -> b -> STOP :[deadlock free]')
  t.stands(1, 'Running')
  t.sees(t.simulator, 'A goes to its counterexample')
  t.press('A')
  t.stands(2, 'Stuck')
end

tests['the split is marked as old while its file is closed'] = function()
  local buffer = t.open('reopened.cspe', 'channel a, b\nP = a -> P')
  vim.cmd.CspeSimulate('P')
  t.stands(0, 'Running')
  vim.cmd.bwipeout(buffer)
  t.sees(t.simulator, 'What is shown is old')
  vim.cmd.new()
  t.open('reopened.cspe', 'channel a, b\nP = b -> P')
  t.sees(t.simulator, '1  b\n')
  assert(not t.simulator():find('»'), t.simulator())
end

tests['a failed assertion opens on its flaw'] = function()
  for index, case in ipairs({
    { 'a -> b -> SKIP [T= a -> SKIP', 1, 'Ends too early' },
    { 'n?x -> STOP [F= n?x:{0..98} -> STOP', 0, 'Refuses too much' },
    { 'a -> STOP [] a -> b -> STOP :[deterministic]', 1, 'Nondeterministic' },
  }) do
    t.open(index .. 'flaw.cspe', 'channel a, b\nchannel n : {0..99}\nassert ' .. case[1])
    t.run_lens('assert', 'failed')
    t.stands(case[2], case[3])
    t.press('q')
  end
end

tests['a silent step into FAIL is saved as an assertion that fails'] = function()
  t.open('saved.cspe', 'channel a, h\nP = (a -> h -> FAIL) \\ {h}\nassert P :[never fails]')
  t.run_lens('assert', 'failed')
  t.stands(1, 'Failed')
  t.press('s')
  t.sees(t.simulator, 'Added to the file')
  t.press('q')
  t.go_to('[| Events |]')
  t.sees(t.lens, 'failed')
end

tests['a fatal step is told from one that a priority keeps back'] = function()
  t.open(
    'kept.cspe',
    [[
channel a, b, h
Fatal = (h -> FAIL) \ {h}
Kept = prioritise(a -> STOP ||| b -> STOP, <{}, {b}, {a}>) [ {a} || {} ] SKIP]]
  )
  vim.cmd.CspeSimulate('Fatal')
  t.sees(t.simulator, 'waits for h, which would reach a FAIL.')
  vim.cmd.CspeSimulate('Kept')
  t.sees(t.simulator, 'waits for a, but something of a higher priority')
end

tests["a rejection names first the lane that holds the event's values"] = function()
  t.open(
    'held.cspe',
    [[
channel spawn, exit : Int
channel open, close : Int.Int
Child(id) = open.id?f -> close.id.f -> Child(id) [] exit.id -> SKIP
Root = spawn?id -> (Child(id) ||| Root)]]
  )
  vim.cmd.CspeSimulate('Root')
  t.press('ispawn.1<CR>ispawn.2<CR>ispawn.3<CR>iexit.1<CR>iopen.3.5<CR>iclose.3.6<CR>')
  t.stands(6, 'Refused')
  t.equal(t.simulator():match('Refused[^\n]-(Child%(%d%))'), 'Child(3)')
end

tests['every row is a step, and going forward undoes a load'] = function()
  t.open('silent.cspe', 'channel a, b, h, k\nP = (a -> h -> k -> b -> P [] b -> STOP) \\ {h, k}')
  vim.cmd.CspeSimulate('P')
  t.press('ia<CR>ib<CR>')
  t.stands(2, 'Running')
  t.press('u')
  t.sees(t.simulator, '▸ τ  k')
  t.go_to('τ  h')
  t.press('<CR>')
  t.sees(t.simulator, '▸ τ  h')
  t.press('u')
  t.sees(t.simulator, '▸ 1  a')
  t.press('D')
  t.stands(1, 'Stuck')
  t.press('<C-r>')
  t.sees(t.simulator, 'step 1 of 2')
end

return tests
