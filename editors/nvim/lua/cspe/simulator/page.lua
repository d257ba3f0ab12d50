-- Lines of text with highlights, and what each line does, ready to put in a buffer.

---@alias cspe.Chunk { [1]: string, [2]?: string, place?: cspe.Place } text, and its highlight group

---@class cspe.Target what <CR>, x and gd do on a line
---@field action? cspe.Action
---@field expand? cspe.Action
---@field template? string
---@field binding? cspe.Binding
---@field place? cspe.Place

---@class cspe.Page
---@field lines string[]
---@field spans { row: integer, from: integer, to: integer, group?: string, place?: cspe.Place }[]
---@field targets table<integer, cspe.Target> by row, from 1
local Page = {}
Page.__index = Page

local namespace = vim.api.nvim_create_namespace('cspe.page')

---@return cspe.Page
function Page.new()
  return setmetatable({ lines = {}, spans = {}, targets = {} }, Page)
end

--- Adds a line. After a line break in a chunk, the text goes on behind `margin`.
---@param chunks cspe.Chunk[]
---@param target? cspe.Target
---@param margin? cspe.Chunk
function Page:add(chunks, target, margin)
  self:begin_line(target)
  for _, chunk in ipairs(chunks) do
    for index, text in ipairs(vim.split(chunk[1], '\r?\n')) do
      if index > 1 then
        self:begin_line(target)
        self:append(margin and margin[1] or '  ', margin or {})
        -- Indentation is not struck through or lit up with the text.
        local indent = text:match('^ *')
        self:append(indent, {})
        text = text:sub(#indent + 1)
      end
      self:append(text, chunk)
    end
  end
end

---@param title string
function Page:heading(title)
  self:add({})
  self:add({ { title, 'CspeHeading' } })
end

---@private
---@param target? cspe.Target
function Page:begin_line(target)
  table.insert(self.lines, '')
  self.targets[#self.lines] = target
end

---@private
---@param text string
---@param style cspe.Chunk
function Page:append(text, style)
  local row = #self.lines
  local from = #self.lines[row]
  self.lines[row] = self.lines[row] .. text
  local span = { row = row, from = from, to = from + #text, group = style[2], place = style.place }
  table.insert(self.spans, span)
end

--- The place of the text under the cursor, or else of its line, or else the line's first.
---@param row integer from 1
---@param column integer in bytes, from 0
---@return cspe.Place?
function Page:place_at(row, column)
  local first
  for _, span in ipairs(self.spans) do
    if span.row == row and span.place then
      if span.from <= column and column < span.to then
        return span.place
      end
      first = first or span.place
    end
  end
  return vim.tbl_get(self.targets, row, 'place') or first
end

---@param buffer integer
function Page:draw(buffer)
  vim.bo[buffer].modifiable = true
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, self.lines)
  vim.bo[buffer].modifiable = false
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  for _, span in ipairs(self.spans) do
    if span.group then
      local mark = { end_col = span.to, hl_group = span.group }
      vim.api.nvim_buf_set_extmark(buffer, namespace, span.row - 1, span.from, mark)
    end
  end
end

return Page
