local t = require('support')

local tests = {}

---@param name string
---@param text string
---@param process string
---@return integer buffer the spec's
local function simulate(name, text, process)
  local buffer = t.open(name, text)
  vim.cmd.CspeSimulate(process)
  t.stands(0, 'Running')
  return buffer
end

--- The texts that the simulator has highlighted in the source.
---@param buffer integer
---@return string[]
local function marked(buffer)
  local namespace = vim.api.nvim_get_namespaces()['cspe.source']
  return vim.tbl_map(function(mark)
    local last = mark[4]
    return vim.api.nvim_buf_get_text(buffer, mark[2], mark[3], last.end_row, last.end_col, {})[1]
  end, vim.api.nvim_buf_get_extmarks(buffer, namespace, 0, -1, { details = true }))
end

tests["from the philosophers' deadlock to a new assertion"] = function()
  t.open('philosophers.cspe')
  t.run_lens('assert not Greedy :[deadlock free]', 'passed')
  t.stands(4, 'Stuck')
  local fatal = t.simulator():match('▸ 4  (%S+)')
  t.press('u')
  t.stands(3, 'Running')
  if vim.endswith(vim.fn.getline('.'), fatal) then
    t.press('j')
  end
  local event = vim.fn.getline('.'):match('%S+$')
  t.press('<CR>')
  t.stands(4, 'Running')
  t.press('s')
  t.sees(t.simulator, 'Added to the file')
  t.press('q')
  t.go_to(event .. '>')
  assert(vim.startswith(vim.fn.getline('.'), 'assert Greedy :[has trace]'))
  t.sees(t.lens, 'passed')
end

tests['typed events reach the FAIL of the descriptors'] = function()
  local buffer = t.open('descriptors.cspe')
  t.run_lens('System = ', 'Simulate')
  t.stands(0, 'Running')
  t.press('iopne.0.3<CR>')
  t.sees(t.simulator, 'opne')
  t.press('iopen.0.3<CR>ispawn.0.7<CR>iexit.7<CR>')
  t.stands(3, 'Failed')
  t.sees(t.simulator, 'τ  fail-parallel')
  t.equal(marked(buffer), { 'FAIL' })
  t.go_to('      FAIL')
  t.press('$gd')
  t.equal({ vim.fn.bufnr(), vim.fn.line('.'), vim.fn.expand('<cword>') }, { buffer, 11, 'FAIL' })
end

tests['markup in an event stays text in the hover, the split and the graph'] = function()
  local event = [[say."<img src=x> [a](b) \""]]
  t.open('markup.cspe', ('channel say : String\nP = %s -> STOP'):format(event))
  t.go_to('P =')
  local hover = t.popup('K')
  local _, fences = hover:sub(1, (assert(hover:find(event, 1, true), hover))):gsub('```+', '')
  assert(fences % 2 == 1, 'the event is outside a code block:\n' .. hover)
  vim.cmd.CspeSimulate()
  t.sees(t.simulator, '1  ' .. event .. '\n')
  t.press('S')
  t.sees(t.simulator, event .. ' → #1')
end

tests['each key does what g? says'] = function()
  simulate('keys.cspe', 'channel a, b, c\nP = a -> b -> (P [] c -> STOP) [] c -> FAIL', 'P')
  assert(t.popup('g?'):find('Find a deadlock'))
  for _, step in ipairs({
    { '1<CR>', 1, 'Running' },
    { '1<CR>', 2, 'Running' },
    { 'uu', 0, 'Running' },
    { '2<C-r>', 2, 'Running' },
    { 'R', 0, 'Running' },
    { 'F', 1, 'Failed' },
    { 'D', 3, 'Stuck' },
  }) do
    t.press(step[1])
    t.stands(step[2], step[3])
  end
  t.go_to('1  a')
  t.press('<CR>')
  t.stands(1, 'Running')
  t.press('S')
  t.sees(t.simulator, 'State graph')
  t.go_to('#0')
  t.press('<CR>')
  t.stands(0, 'Running')
end

tests['a seed repeats a random run'] = function()
  simulate('random.cspe', 'channel c : {0..9}\nP = c?_ -> P', 'P')
  local function run(seed)
    t.press('R')
    t.stands(0, 'Running')
    t.press(seed .. 'r')
    t.sees(t.simulator, '  1  c.')
    t.eventually(function()
      assert(not t.simulator():find('step 0 of'))
    end)
    return t.simulator():match('\nTrace\n.*')
  end
  t.equal(run(7), run(7))
  assert(run(7) ~= run(8))
end

tests['the source is marked, and an edit replays'] = function()
  local buffer = simulate('replay.cspe', 'channel a, b\nP = {- 😀 -} a -> b -> SKIP', 'P')
  t.equal(marked(buffer), { 'a' })
  t.press('<CR>')
  t.stands(1, 'Running')
  t.equal(marked(buffer), { 'b' })
  t.press('<CR>')
  t.stands(2, 'Ended')
  vim.api.nvim_buf_set_lines(buffer, 1, 2, true, { 'P = a -> a -> SKIP' })
  t.sees(t.simulator, 'b ⊘')
  t.press('uq')
  t.equal(marked(buffer), {})
end

tests['a selected subterm takes values for its variables'] = function()
  t.open('bound.cspe', 'channel é : Int\nP(n) = é!n -> é!n + 1 -> STOP')
  t.go_to('é!n +')
  t.press('v$:CspeSimulate<CR>')
  t.sees(t.simulator, 'Parameters')
  t.press('p<C-u>41<CR>')
  t.sees(t.simulator, '1  é.42\n')

  t.press('q')
  t.go_to('STOP')
  t.press('ve')
  t.press('<Esc>gv<Cmd>lua require("support").code_action("Simulate")<CR><Esc>')
  t.stands(0, 'Stuck')
end

tests['a search that would never end can be cancelled'] = function()
  simulate('endless.cspe', 'channel t\nC(n) = t -> C(n + 1)', 'C(0)')
  vim.cmd.CspeSet('search.budget 1000000000')
  t.press('D')
  vim.fn.maparg('<C-c>', 'n', false, true).callback()
  t.sees(t.simulator, 'Cancelled')
  vim.cmd.CspeSet('search.budget &')
  t.press('1<CR>')
  t.stands(1, 'Running')
end

tests['the split outlives :edit, and its file'] = function()
  local buffer = simulate('closed.cspe', 'channel t\nP = t -> P', 'P')
  vim.cmd.edit()
  t.press('1<CR>')
  t.stands(1, 'Running')
  vim.cmd.bwipeout(buffer)
  t.press('1<CR>')
  t.sees(t.simulator, 'The file is closed')
end

tests['a broken process is explained'] = function()
  t.open('broken.cspe', 'P = STOP')
  vim.cmd.CspeSimulate('Nobody')
  t.stands(0, 'Error')
  assert(t.simulator():find('Error[^\n]*Nobody'))
end

tests["a log's lens opens just before the rejected event, a million in"] = function()
  vim.fn.writefile(vim.fn['repeat']({ 'a' }, 1000000), 'long.log')
  vim.fn.writefile({ 'b', 'a' }, 'long.log', 'a')
  t.open('long.cspe', 'channel a, b\nP = a -> P [] b -> FAIL\nassert P :[has trace]: "long.log"')
  t.run_lens('assert', 'failed')
  t.stands(1000000, 'Running')
  t.press('<C-r>')
  t.stands(1000001, 'Failed')
end

tests["a folder's lens opens on the merged order, with each event's file"] = function()
  vim.fn.mkdir('run')
  vim.fn.writefile({ 'ts=2 event=a', 'ts=9 event=c' }, 'run/one.log')
  vim.fn.writefile({ 'ts=1 event=b' }, 'run/two.log')
  local spec = 'channel a, b, c\nP = a -> b -> STOP\nlog L { time = ${ts}, skew = 1000 }\n'
  t.open('merged.cspe', spec .. 'assert P :[has trace]: "run"')
  t.run_lens('assert', 'failed')
  t.stands(2, 'Stuck')
  t.sees(t.simulator, 'one.log:1')
  assert(t.simulator():find('a [^\n]*one%.log:1.*b [^\n]*two%.log:1.*c [^\n]*one%.log:2'))
end

return tests
