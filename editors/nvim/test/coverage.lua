-- Coverage, and the actions that close its gaps.
local t = require('support')

local DOOR = [[
channel open, close, lock, unlock, force
Closed = {- é😀 -} open -> close -> Closed [] lock -> Locked
Locked = unlock -> Closed [] open -> FAIL [] false & force -> Closed]]

local TESTS = [[
assert Closed :[has trace]: <open, close, open, close>
assert Closed :[has trace]: <lock>]]

--- Each word with a count after it, and in brackets each that is dimmed.
---@return string
local function marks()
  local shown, namespace = {}, vim.api.nvim_create_namespace('cspe.coverage')
  for _, mark in ipairs(vim.api.nvim_buf_get_extmarks(0, namespace, 0, -1, { details = true })) do
    local line, column, details = vim.fn.getline(mark[2] + 1), mark[3], mark[4]
    table.insert(
      shown,
      details.virt_text and line:sub(1, column):match('%w+$') .. details.virt_text[1][1]
        or ('[%s]'):format(line:sub(column + 1, details.end_col))
    )
  end
  return table.concat(shown, ' ')
end

return {
  ['coverage is shown for all assertions or for some, until an edit'] = function()
    t.open('door.cspe', DOOR .. '\n' .. TESTS)
    vim.cmd.CspeCoverage()
    t.sees(marks, 'open ×2 close ×2 lock ×1 [unlock] [open] [FAIL] [force]')
    t.sees(t.said, 'coverage: 3 of 6 prefixes (50%), 0 of 1 FAIL')
    vim.cmd('5CspeCoverage')
    t.sees(marks, '[open] [close] lock ×1')
    vim.cmd('CspeCoverage!')
    t.equal(marks(), '')
    vim.cmd.CspeCoverage()
    t.sees(marks, 'open ×2')
    t.press('Go<Esc>')
    t.equal(marks(), '')
  end,

  ['coverage is shown in an included file once that is opened'] = function()
    vim.fn.writefile(vim.split(DOOR, '\n'), 'hinges.cspe')
    t.open('frame.cspe', 'include "hinges.cspe"\n' .. TESTS)
    vim.cmd.CspeCoverage()
    t.sees(t.said, 'coverage: 3 of 6')
    vim.cmd.split('hinges.cspe')
    t.sees(marks, 'open ×2 close ×2 lock ×1 [unlock]')
  end,

  ['coverage gaps get a trace and tests'] = function()
    t.open('gaps.cspe', DOOR .. '\n' .. TESTS)
    t.go_to('force ->')
    t.code_action('Find a trace to here')
    t.sees(t.said, 'Nothing reaches `force`')
    t.go_to('assert')
    t.code_action('Add tests for what is not covered')
    t.sees(t.text, '<lock, unlock>\nassert Closed :[fails after]: <lock, open>')
    t.go_to('unlock ->')
    t.code_action('Find a trace to here')
    t.sees(t.simulator, 'step 1 of 2')
  end,
}
