-- The plugin's highlight groups. All are defaults, which a colour scheme or the user may override.
local M = {}

local LINKS = {
  CspeTitle = 'Title',
  CspeHeading = 'Statement',
  CspeFaint = 'Comment',
  CspeEvent = 'Identifier',
  CspeOperator = 'Special',
  CspeRule = 'Comment',
  CspeActive = 'DiffAdd',
  CspeHits = 'DiagnosticOk',
  CspeRunning = 'DiagnosticInfo',
  CspeEnded = 'DiagnosticOk',
  CspeStuck = 'DiagnosticWarn',
  CspeFailed = 'DiagnosticError',
}

local TOKENS = {
  ['type.class'] = 'Function',
  ['type.event'] = 'Identifier',
  ['mod.doomed'] = 'DiagnosticDeprecated',
  ['mod.deliberate'] = 'CspeFailed',
}

---@param group string
---@param colour_of string
---@param style vim.api.keyset.highlight
local function derive(group, colour_of, style)
  local base = vim.api.nvim_get_hl(0, { name = colour_of, link = false })
  style.fg, style.ctermfg, style.default = base.fg, base.ctermfg, true
  vim.api.nvim_set_hl(0, group, style)
end

local function apply()
  for group, link in pairs(LINKS) do
    vim.api.nvim_set_hl(0, group, { link = link, default = true })
  end
  derive('CspeFail', 'DiagnosticError', { bold = true, reverse = true })
  derive('CspeNeverHit', 'NonText', { italic = true, nocombine = true })
  derive('CspeAborted', 'Comment', { strikethrough = true })
end

---@param filetype string Neovim names the groups of the server's tokens after it
function M.define(filetype)
  for token, link in pairs(TOKENS) do
    local own = ('@lsp.%s.cspe'):format(token)
    LINKS[('@lsp.%s.%s'):format(token, filetype)] = own
    LINKS[own] = link
  end
  apply()
  local group = vim.api.nvim_create_augroup('cspe.highlights', {})
  vim.api.nvim_create_autocmd('ColorScheme', { group = group, callback = apply })
end

return M
