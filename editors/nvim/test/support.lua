-- What a person does in Neovim, and what they see there.
local M = {}

--- How long a wait lasts before it fails. No test needs anything to take a given time.
local PATIENCE = tonumber(vim.env.CSPE_PATIENCE) or 90000

M.plugin = vim.fn.fnamemodify(debug.getinfo(1, 'S').source:sub(2), ':p:h:h')
M.repository = vim.fn.fnamemodify(M.plugin, ':h:h')

---@type string[] what `vim.notify` has said
M.messages = {}

---@param actual any
---@param expected any
function M.equal(actual, expected)
  if not vim.deep_equal(actual, expected) then
    error(('expected %s\nbut got %s'):format(vim.inspect(expected), vim.inspect(actual)), 2)
  end
end

--- Tries `check` until it raises no error.
---@param check fun()
function M.eventually(check)
  local passed, problem
  vim.wait(PATIENCE, function()
    passed, problem = pcall(check)
    return passed
  end, 20)
  assert(passed, problem)
end

--- Waits until `read` gives text that has `expected` in it.
---@param read fun(): string
---@param expected string
function M.sees(read, expected)
  M.eventually(function()
    local text = read()
    assert(text:find(expected, 1, true), ('no %s in:\n%s'):format(expected, text))
  end)
end

---@param buffer? integer
---@return string
function M.text(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer or 0, 0, -1, true), '\n')
end

---@return string
function M.simulator()
  return M.text(vim.fn.bufnr('cspe://simulator'))
end

---@return string
function M.said()
  return table.concat(M.messages, '\n')
end

---@param keys string
function M.press(keys)
  vim.api.nvim_feedkeys(vim.keycode(keys), 'tx', false)
end

--- Puts the cursor at the first place that has this text.
---@param text string
function M.go_to(text)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search('\\V\\C' .. vim.fn.escape(text, '\\'), 'c') > 0, 'no ' .. text)
end

--- Opens a file of the scratch folder, and waits for the server.
---@param name string
---@param text? string by default, that of the example with this name
---@return integer buffer
function M.open(name, text)
  local lines = text and vim.split(text, '\n')
    or vim.fn.readfile(M.repository .. '/examples/' .. name)
  vim.fn.writefile(lines, name)
  vim.cmd.edit(name)
  M.eventually(function()
    assert(vim.lsp.get_clients({ name = 'cspe', bufnr = 0 })[1], 'no server is attached')
  end)
  return vim.api.nvim_get_current_buf()
end

---@param severity vim.diagnostic.Severity
---@param codes string[]
function M.diagnoses(severity, codes)
  M.eventually(function()
    local found = vim.iter(vim.diagnostic.get(0, { severity = severity })):map(function(diagnostic)
      return diagnostic.code
    end)
    M.equal(found:totable(), codes)
  end)
end

--- The virtual text on the cursor's line.
---@return string
function M.lens()
  local row, text = vim.fn.line('.') - 1, ''
  for _, mark in
    ipairs(vim.api.nvim_buf_get_extmarks(0, -1, { row, 0 }, { row, -1 }, { details = true }))
  do
    for _, chunk in ipairs(mark[4].virt_text or {}) do
      text = text .. chunk[1]
    end
  end
  return text
end

--- Runs the lens on the line with this text, once it has this title.
---@param line string
---@param title string
function M.run_lens(line, title)
  M.go_to(line)
  M.sees(M.lens, title)
  M.press('grx')
end

--- Presses keys that open a floating window, and gives its text.
---@param keys string
---@return string
function M.popup(keys)
  M.press(keys)
  local window
  M.eventually(function()
    window = vim.b.lsp_floating_preview
    assert(window and vim.api.nvim_win_is_valid(window), 'no window opened')
  end)
  local text = M.text(vim.api.nvim_win_get_buf(window))
  vim.api.nvim_win_close(window, true)
  return text
end

--- Applies the first code action whose title has this text.
---@param title string
function M.code_action(title)
  local chosen = false
  vim.lsp.buf.code_action({
    apply = true,
    filter = function(action)
      local wanted = not chosen and action.title:find(title, 1, true) ~= nil
      chosen = chosen or wanted
      return wanted
    end,
  })
end

---@param position integer
---@param status string
function M.stands(position, status)
  M.eventually(function()
    local text = M.simulator()
    assert(text:find(('step %d of[^\n]*\n%%S+ %s'):format(position, status)), text)
  end)
end

return M
