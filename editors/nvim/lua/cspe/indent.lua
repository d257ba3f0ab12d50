-- The indent of a line, by the server's rules for a line being typed. 'indentexpr' cannot wait for
-- an answer, and a buffer with no name has no server.
local M = {}

local LINES_READ = 200

---@class cspe.Line
---@field indent integer
---@field code string with no comment, and with empty strings

--- Reads a line that starts inside `depth` block comments.
---@param number integer
---@param depth integer
---@return cspe.Line line
---@return integer depth at its end
local function read(number, depth)
  local text, code, at = vim.fn.getline(number), '', 1
  while at <= #text do
    local rest = text:sub(at)
    local taken = rest:match('^[%w%s]+') or rest:sub(1, 1)
    -- `{-1..1}` and `{-N..N}` are sets.
    if rest:find('^{%-') and not (rest:find('^{%-%d') or rest:find("^{%-[%w_']+%s*%.%.")) then
      depth, taken = depth + 1, '{-'
    elseif depth > 0 and rest:find('^%-}') then
      depth, taken = depth - 1, '-}'
    elseif depth == 0 and rest:find('^%-%-') then
      break
    elseif depth == 0 and taken == '"' then
      code, taken = code .. '""', rest:gsub('\\.', '..'):match('^"[^"]*"?')
    elseif depth == 0 then
      code = code .. taken
    end
    at = at + #taken
  end
  return { indent = vim.fn.indent(number), code = vim.trim(code) }, depth
end

---@param pattern string very magic
---@return fun(line: cspe.Line): boolean
local function matching(pattern)
  local regex = vim.regex('\\v\\C' .. pattern)
  return function(line)
    return regex:match_str(line.code) ~= nil
  end
end

local continues = matching([[^(\[[]|>+TF]|[|\\;□→]|/[\\+]|-\>|(then|else|within|and|or)>)]])
local is_unfinished =
  matching([[([-=|\\;&@,({+*^→□]|[-[|]\>|[[|]\]|<(if|then|else|let|within|and|or|when))$]])
local opens_block = matching([[(\=|<then|<else)$]])
local ends_in_let = matching('<let$')

---@param line cspe.Line
---@param pattern string
---@return integer
local function count(line, pattern)
  return select(2, line.code:gsub(pattern, ''))
end

---@param line cspe.Line
---@param open string
---@param close string
---@return integer
local function balance(line, open, close)
  local word = "%%f[%%w_']%s%%f[^%%w_']"
  return count(line, word:format(open)) - count(line, word:format(close))
end

--- How many more brackets and `let`s a line opens than it closes.
---@param line cspe.Line
---@return integer
local function depth_of(line)
  local blocks = balance(line, 'let', 'within') + balance(line, 'module', 'endmodule')
  return count(line, '[({]') - count(line, '[)}]') + blocks
end

--- The indent for the `close` of the nearest `open` that has none yet.
---@param above cspe.Line[]
---@param open string
---@param close string
---@return integer?
local function opener(above, open, close)
  local depth = 0
  for _, line in ipairs(above) do
    depth = depth + balance(line, open, close)
    if depth > 0 or line.code:find('^else%s+if') and open == 'if' and depth == 0 then
      local starts = vim.startswith(line.code, open) or continues(line)
      return line.indent + (starts and 0 or vim.fn.shiftwidth())
    end
  end
end

---@param line cspe.Line
---@param above cspe.Line[] nearest first
---@return integer?
local function indent(line, above)
  local previous, step = above[1], vim.fn.shiftwidth()
  local first = line.code:match("^[%w_']+")
  local partner = first == 'within' and opener(above, 'let', first)
    or first == 'else' and opener(above, 'if', first)
  if partner then
    return partner
  end
  local function is_head(at)
    local before = above[at + 1]
    local carried = before and is_unfinished(before) and not ends_in_let(before)
    return not continues(above[at]) and not carried
  end
  if is_unfinished(previous) then
    local opens = is_head(1) or depth_of(previous) > 0 or opens_block(previous)
    return previous.indent + (opens and step or 0)
  end
  local depth = 0
  for at, earlier in ipairs(above) do
    depth = depth + depth_of(earlier)
    if depth > 0 then
      return previous.indent + (at == 1 and step or 0)
    elseif depth == 0 and is_head(at) then
      return earlier.indent + (continues(line) and step or 0)
    elseif depth == 0 and continues(earlier) and continues(line) then
      return earlier.indent
    end
  end
end

---@param number integer
---@return integer indent -1 to keep the one that it has
function M.of(number)
  local above, depth = {}, 0
  for earlier = math.max(number - LINES_READ, 1), number - 1 do
    local line
    line, depth = read(earlier, depth)
    if line.code ~= '' then
      table.insert(above, 1, line)
    end
  end
  return depth == 0 and above[1] and indent(read(number, 0), above) or -1
end

return M
