-- The simulator's marks in the source, and jumps to it.
local M = {}

local namespace = vim.api.nvim_create_namespace('cspe.source')

---@type table<integer, true>
local marked = {}

--- A place may lie past the end of a buffer that was edited since, so it is clamped.
---@param buffer integer
---@param position lsp.Position
---@param encoding string
---@return integer row from 0
---@return integer byte
local function locate(buffer, position, encoding)
  local row = math.min(position.line, vim.api.nvim_buf_line_count(buffer) - 1)
  local text = vim.api.nvim_buf_get_lines(buffer, row, row + 1, true)[1]
  return row, math.min(vim.str_byteindex(text, encoding, position.character, false), #text)
end

function M.clear()
  for buffer in pairs(marked) do
    if vim.api.nvim_buf_is_valid(buffer) then
      vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
    end
  end
  marked = {}
end

---@param view cspe.View
---@param encoding string
function M.mark(view, encoding)
  M.clear()
  for group, places in pairs({ CspeActive = view.active, CspeFail = view.status.places }) do
    for _, place in ipairs(places) do
      local location = view.places[place + 1]
      local buffer = vim.uri_to_bufnr(location.uri)
      if vim.api.nvim_buf_is_loaded(buffer) then
        local row, column = locate(buffer, location.range.start, encoding)
        local end_row, end_col = locate(buffer, location.range['end'], encoding)
        local mark = { end_row = end_row, end_col = end_col, hl_group = group }
        vim.api.nvim_buf_set_extmark(buffer, namespace, row, column, mark)
        marked[buffer] = true
      end
    end
  end
end

--- Shows a place in a window other than the simulator's, and gives that window.
---@param location lsp.Location
---@param encoding string
---@param spec integer the buffer whose window to use, if none has the place's own
---@return integer window
function M.reveal(location, encoding, spec)
  local buffer = vim.uri_to_bufnr(location.uri)
  vim.bo[buffer].buflisted = true
  local window = vim.fn.bufwinid(buffer)
  if window == -1 then
    window = vim.fn.bufwinid(spec)
    if window == -1 or (vim.bo[spec].modified and not vim.o.hidden) then
      window = vim.api.nvim_open_win(buffer, false, { split = 'left' })
    end
    vim.api.nvim_win_set_buf(window, buffer)
  end
  local row, column = locate(buffer, location.range.start, encoding)
  vim.api.nvim_win_set_cursor(window, { row + 1, column })
  return window
end

return M
