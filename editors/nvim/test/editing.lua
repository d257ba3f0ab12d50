local t = require('support')

local ERROR, WARN = vim.diagnostic.severity.ERROR, vim.diagnostic.severity.WARN
local tests = {}

---@param text string
local function hover_has(text)
  t.sees(function()
    return t.popup('K')
  end, text)
end

tests['warn, preview, simulate, mend'] = function()
  t.open('mend.cspe', 'channel a, b\nP = a -> b -> P [] b -> (P ||| FAIL)')
  t.diagnoses(WARN, { 'doomed' })
  t.go_to('P =')
  hover_has('↺ a → b')

  t.run_lens('P =', 'Simulate')
  t.stands(0, 'Running')
  t.sees(t.simulator, 'b  ✗ FAIL')
  t.press('<C-w>p')
  t.sees(t.lens, 'Simulate')

  t.go_to('FAIL')
  t.press('ciwSTOP<Esc>')
  t.diagnoses(WARN, {})
  t.sees(t.simulator, '2  b\n')
end

tests['rename crosses files and spares comments'] = function()
  vim.fn.writefile({ 'channel tick' }, 'shared.cspe')
  t.open('rename.cspe', 'include "shared.cspe"\nP = {- 😀 -} tick -> P -- tick')
  t.go_to('tick')
  vim.lsp.buf.rename('tock')
  t.sees(t.text, 'P = {- 😀 -} tock -> P -- tick')
  t.equal(t.text(vim.fn.bufnr('shared.cspe')), 'channel tock')
end

tests['completion offers an event'] = function()
  t.open('complete.cspe', 'channel heartbeat\nP = hear')
  -- The reply must come while Neovim is in Insert mode, so the wait is one of the keys.
  vim.keymap.set('i', '<F2>', function()
    t.eventually(function()
      assert(vim.fn.complete_info().items[1], 'nothing is offered')
    end)
  end, { buffer = true })
  t.press('GA<C-x><C-o><F2><C-y><Esc>')
  t.sees(t.text, 'P = heartbeat')
end

tests['formatting'] = function()
  t.open('format.cspe', 'channel a\n-- kept\nP=a->P')
  vim.lsp.buf.format({ async = true })
  t.sees(t.text, '-- kept\nP = a -> P')
end

tests['completion offers only what the word begins'] = function()
  t.open('narrow.cspe', 'Three = 3\nThread = STOP\nOther = 4\nx = Thr')
  local words
  vim.keymap.set('i', '<F2>', function()
    t.eventually(function()
      assert(vim.fn.complete_info().items[1], 'nothing is offered')
    end)
    words = vim.tbl_map(function(item)
      return item.word
    end, vim.fn.complete_info().items)
  end, { buffer = true })
  t.press('GA<C-x><C-o><F2><Esc>')
  table.sort(words)
  t.equal(words, { 'Thread', 'Three' })
end

tests['gq formats code, and wraps only comments'] = function()
  t.open('gq.cspe', '-- One\n-- two.\nchannel a,b\nP=a->P\nQ=b->Q')
  t.press('4Ggqq')
  t.equal(t.text(), '-- One\n-- two.\nchannel a,b\nP = a -> P\nQ=b->Q')
  t.press('gggqG')
  t.equal(t.text(), '-- One\n-- two.\nchannel a, b\nP = a -> P\nQ = b -> Q')
  t.press('gggqj')
  t.equal(vim.fn.getline(1), '-- One two.')
end

tests['lines are indented as they are typed'] = function()
  local spec = [[
channel a, b
P =
  a -> P
  [] b ->
  P
Q = a -> Q
  |~| b -> Q
R(n) =
  let
    S =
      a -> S
    T = f(
      1)
  within if n > 0 then
    S
  else T
N = 3]]
  t.open('indent.cspe', '')
  t.press('i' .. spec:gsub('\n *', '<CR>') .. '<Esc>')
  t.equal(t.text(), spec)
end

tests['a quick fix mends a misspelt name'] = function()
  t.open('fix.cspe', 'channel tick\nP = tikc -> P')
  t.diagnoses(ERROR, { 'unknown-name' })
  t.go_to('tikc')
  t.code_action('tick')
  t.sees(t.text, 'P = tick -> P')
  t.diagnoses(ERROR, {})
end

tests['a doomed term and a deliberate FAIL each have a style'] = function()
  t.open('styles.cspe', 'channel a\nP = STOP ||| FAIL\nQ = a -> FAIL')
  for modifier, position in pairs({ doomed = { 1, 13 }, deliberate = { 2, 9 } }) do
    t.eventually(function()
      assert(vim.lsp.semantic_tokens.get_at_pos(0, unpack(position))[1].modifiers[modifier])
    end)
    assert(
      next(vim.api.nvim_get_hl(0, { name = ('@lsp.mod.%s.cspe'):format(modifier), link = false }))
    )
  end
end

tests['settings apply with no restart'] = function()
  t.open('count.cspe', 'channel t\nC(n) = t -> C((n + 1) % 50)\nassert C(0) :[deadlock free]')
  t.go_to('C(n)')
  hover_has('5 events')
  vim.cmd.CspeSet('preview.depth 2')
  hover_has('2 events')
  vim.cmd.CspeSet('preview.depth &')

  t.go_to('assert')
  t.sees(t.lens, 'passed')
  vim.cmd.CspeSet('search.budget 10')
  t.sees(t.lens, 'inconclusive')
  vim.cmd.CspeSet('search.budget &')
  t.sees(t.lens, 'passed')
end

tests['a search that would never end shows progress, and can be cancelled'] = function()
  vim.cmd.CspeSet('search.budget 1000000000')
  t.open('endless.cspe', 'channel t\nC(n) = t -> C(n + 1)\nassert C(0) :[deadlock free]')
  t.eventually(function()
    assert(vim.lsp.status() ~= '' and next(vim.lsp.get_clients({ bufnr = 0 })[1].progress.pending))
  end)
  vim.cmd.CspeCancel()
  t.go_to('assert')
  t.run_lens('assert', 'cancelled')
  t.sees(t.lens, 'checking')
  vim.cmd.CspeSet('search.budget &')
end

tests['the server takes the greatest value of each setting'] = function()
  t.open('greatest.cspe', 'channel t\nP = t -> STOP')
  local settings = require('cspe.settings')
  local function set_all(bound)
    for name, setting in pairs(settings.ALL) do
      if setting.maximum then
        vim.cmd.CspeSet(name .. (bound == 'default' and ' &' or (' %d'):format(setting.maximum)))
      end
    end
  end
  local complaints, handler = {}, vim.lsp.handlers['window/showMessage']
  vim.lsp.handlers['window/showMessage'] = function(_, params)
    table.insert(complaints, params.message)
  end
  set_all('maximum')
  t.go_to('P =')
  hover_has('stuck')
  set_all('default')
  vim.lsp.handlers['window/showMessage'] = handler
  t.equal({ complaints, t.messages }, { {}, {} })
end

return tests
