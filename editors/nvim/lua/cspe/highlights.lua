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
  CspeAborted = 'DiagnosticDeprecated',
  CspeRunning = 'DiagnosticInfo',
  CspeEnded = 'DiagnosticOk',
  CspeStuck = 'DiagnosticWarn',
  CspeFailed = 'DiagnosticError',
  ['@lsp.mod.doomed.cspe'] = 'CspeAborted',
  ['@lsp.mod.deliberate.cspe'] = 'CspeFailed',
}

local function apply()
  for group, link in pairs(LINKS) do
    vim.api.nvim_set_hl(0, group, { link = link, default = true })
  end
  local error = vim.api.nvim_get_hl(0, { name = 'DiagnosticError', link = false })
  vim.api.nvim_set_hl(0, 'CspeFail', {
    fg = error.fg,
    ctermfg = error.ctermfg,
    bold = true,
    reverse = true,
    default = true,
  })
end

function M.define()
  apply()
  local group = vim.api.nvim_create_augroup('cspe.highlights', {})
  vim.api.nvim_create_autocmd('ColorScheme', { group = group, callback = apply })
end

return M
