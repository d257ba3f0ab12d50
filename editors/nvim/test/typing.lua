-- A spec typed key by key, and verdicts as the files under them change.
local t = require('support')

local tests = {}

--- Types `keys` at the end of the buffer. `<F2>` waits for the completions that were asked for.
---@param keys string
local function type_on(keys)
  vim.keymap.set('i', '<F2>', function()
    t.eventually(function()
      assert(vim.fn.complete_info().items[1], 'nothing is offered')
    end)
  end, { buffer = true })
  t.press('GA' .. keys .. '<Esc>')
end

local COMPLETE = '<C-x><C-o><F2>'

tests['the name after assert is completed'] = function()
  t.open('names.cspe', 'channel a\nLocked = a -> Locked')
  type_on('<CR>assert Lock' .. COMPLETE)
  t.equal(vim.fn.getline(3), 'assert Locked')
end

tests['the names of files are offered'] = function()
  vim.fn.mkdir('parts', 'p')
  vim.fn.writefile({ 'channel a' }, 'parts/one-two.cspe')
  vim.fn.writefile({}, 'parts/run.log')
  t.open('paths.cspe', '')
  type_on('include "parts/' .. COMPLETE .. '"')
  type_on('<CR>assert STOP :[has trace]: "parts/r' .. COMPLETE .. '"')
  t.equal(t.text(), 'include "parts/one-two.cspe"\nassert STOP :[has trace]: "parts/run.log"')
  t.sees(t.lens, 'passed')
end

tests['a block comment is typed as it is written'] = function()
  t.open('comment.cspe', '')
  type_on('{-<CR>One, two,<CR>let three (<CR>-}<CR>N =<CR>1')
  t.equal(t.text(), '{-\nOne, two,\nlet three (\n-}\nN =\n  1')
end

tests['a buffer that is set to tabs is indented with them'] = function()
  t.open('tabs.cspe', 'channel a')
  vim.cmd('setlocal noexpandtab shiftwidth=0 softtabstop=0')
  type_on('<CR>P =<CR>let<CR>Q = STOP<CR>within Q')
  t.equal(t.text(), 'channel a\nP =\n\tlet\n\t\tQ = STOP\n\twithin Q')
end

tests['the fix of a parameter that an input hides mends the input'] = function()
  t.open('hidden.cspe', 'channel take, give : Bool.Bool\nConn(c) = take?w.c -> give.w.c -> Conn(c)')
  t.diagnoses(vim.diagnostic.severity.WARN, { 'shadowing-input' })
  t.go_to('c) =')
  t.code_action('')
  t.sees(t.text, 'Conn(c) = take?w!c ->')
end

tests["a hover's sample meets the guard"] = function()
  t.open('guard.cspe', 'channel n : {0..3}\nP = n?x when x > 1 -> Below(x)\nBelow(k) = n!k -> P')
  t.go_to('Below(x)')
  local text = t.popup('K')
  assert(text:find('x = 2.*one sample of x'), text)
end

tests['a lens follows an included file and a log'] = function()
  vim.fn.writefile({ 'channel a, b', 'P = a -> P' }, 'part.cspe')
  vim.fn.writefile({ 'a' }, 'followed.log')
  t.open('follows.cspe', 'include "part.cspe"\nassert P :[has trace]: "followed.log"')
  t.go_to('assert')
  t.sees(t.lens, 'passed')
  vim.fn.writefile({ 'b' }, 'followed.log', 'a')
  t.sees(t.lens, 'failed')
  vim.fn.writefile({ 'channel a, b', 'P = a -> b -> P' }, 'part.cspe')
  t.sees(t.lens, 'passed')
end

return tests
