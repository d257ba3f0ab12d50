-- The simulator's split. There is one, and each new simulation takes it over.
local keys = require('cspe.simulator.keys')
local render = require('cspe.simulator.render')
local Run = require('cspe.simulator.run')
local source = require('cspe.simulator.source')

local M = {}

---@class cspe.Pane
---@field buffer integer
---@field run cspe.Run
---@field page cspe.Page
---@field view? cspe.View the one last drawn

---@type cspe.Pane?
local pane

local WINDOW_OPTIONS = {
  number = false,
  relativenumber = false,
  signcolumn = 'no',
  list = false,
  spell = false,
  foldenable = false,
  wrap = true,
  linebreak = true,
  breakindent = true,
  breakindentopt = 'shift:4',
  cursorline = true,
  winbar = "%{b:cspe_busy ? 'Working…  <C-c> cancels' : 'CSP_E simulator'}",
}

--- After a step the cursor goes to the first event on offer, so that <CR> goes on from there.
---@param window integer
---@param page cspe.Page
local function rest_cursor(window, page)
  local row, takes = 1, { pick = true, silent = true }
  while page.lines[row] and not takes[vim.tbl_get(page.targets, row, 'action', 'kind')] do
    row = row + 1
  end
  vim.api.nvim_win_call(window, function()
    vim.fn.winrestview({ topline = 1, lnum = page.lines[row] and row or 1, col = 0 })
  end)
end

--- What a step changes, and neither an edit nor expanding the graph does.
---@param view cspe.View
---@return table
local function standing(view)
  return { view.title, view.position, view.picked, view.session.trace or {}, view.session.bindings }
end

local function draw()
  if not pane then
    return
  end
  local run, before = pane.run, pane.view
  vim.b[pane.buffer].cspe_busy = run.pending ~= nil
  pane.page, pane.view = render(run), run.view
  pane.page:draw(pane.buffer)
  vim.cmd('redrawstatus!')
  if run.view and run.view ~= before then
    source.mark(run.view, run.encoding)
    if not (before and vim.deep_equal(standing(before), standing(run.view))) then
      for _, window in ipairs(vim.fn.win_findbuf(pane.buffer)) do
        rest_cursor(window, pane.page)
      end
    end
  end
end

--- Has the diagram drawn for the window's width, less its margin.
local function fit()
  local window = pane and vim.fn.win_findbuf(pane.buffer)[1]
  local columns = window and vim.api.nvim_win_get_width(window) - 4
  if pane and columns and columns ~= pane.run.columns then
    pane.run.columns = columns
    pane.run:replay()
  end
end

---@return cspe.Pane
local function create_pane()
  local created = { buffer = vim.api.nvim_create_buf(false, true) }
  vim.api.nvim_buf_set_name(created.buffer, 'cspe://simulator')
  vim.bo[created.buffer].bufhidden = 'wipe'
  vim.bo[created.buffer].undolevels = -1
  vim.b[created.buffer].cspe_busy = false
  keys.map(created)
  -- With a reader of its own, `:edit` redraws the buffer instead of emptying it.
  vim.api.nvim_create_autocmd('BufReadCmd', { buffer = created.buffer, callback = draw })
  vim.api.nvim_create_autocmd('BufWipeout', {
    buffer = created.buffer,
    callback = function()
      pane = nil
      created.run:cancel()
      source.clear()
    end,
  })
  local group = vim.api.nvim_create_augroup('cspe.simulator', {})
  vim.api.nvim_create_autocmd('WinResized', { group = group, callback = fit })
  vim.api.nvim_create_autocmd('LspDetach', {
    group = group,
    callback = vim.schedule_wrap(function(event)
      M.replay(event.buf)
    end),
  })
  return created
end

---@param buffer integer
local function focus(buffer)
  local window = vim.fn.bufwinid(buffer)
  if window ~= -1 then
    return vim.api.nvim_set_current_win(window)
  end
  window =
    vim.api.nvim_open_win(buffer, true, { split = vim.o.columns >= 120 and 'right' or 'below' })
  for name, value in pairs(WINDOW_OPTIONS) do
    vim.wo[window][0][name] = value
  end
  vim.bo[buffer].filetype = 'cspe-simulator'
end

---@param session cspe.Session
---@param buffer integer the spec's buffer
function M.open(session, buffer)
  if pane then
    pane.run:cancel()
  end
  pane = pane or create_pane()
  pane.run = Run.new(session, buffer == 0 and vim.api.nvim_get_current_buf() or buffer, draw)
  focus(pane.buffer)
  source.clear()
  fit()
end

--- Replays the simulation, if it is of this buffer.
---@param buffer integer
function M.replay(buffer)
  -- A file that was closed and opened again has a new buffer.
  local is_loaded = vim.api.nvim_buf_is_loaded(buffer)
  if pane and is_loaded and vim.uri_from_bufnr(buffer) == pane.run.session.uri then
    pane.run.source = buffer
  end
  if pane and pane.run.source == buffer then
    pane.run:replay()
  end
end

--- The spec behind the simulator's buffer. Any other buffer stands for itself.
---@param buffer integer
---@return integer
function M.source_of(buffer)
  return pane and pane.buffer == buffer and pane.run.source or buffer
end

return M
