-- Neovim 0.11 shows no lens until it is told to, and never asks for them again.
local M = {}

---@type table<integer, integer> the number of each buffer's newest request
local newest = {}

---@param client_id integer
---@param buffer integer
function M.refresh(client_id, buffer)
  local client = vim.lsp.get_client_by_id(client_id)
  if not (client and client.attached_buffers[buffer]) then
    return
  end
  -- Later versions keep lenses fresh themselves.
  if vim.lsp.codelens.enable then
    return vim.lsp.codelens.enable(true, { bufnr = buffer })
  end
  -- `vim.lsp.codelens.refresh` does nothing while a request is out, which would lose a verdict.
  local number = (newest[buffer] or 0) + 1
  newest[buffer] = number
  local params = { textDocument = vim.lsp.util.make_text_document_params(buffer) }
  client:request('textDocument/codeLens', params, function(failure, lenses, context)
    if not failure and newest[buffer] == number and client.attached_buffers[buffer] then
      vim.lsp.codelens.on_codelens(nil, lenses or {}, context)
    end
  end, buffer)
end

return M
