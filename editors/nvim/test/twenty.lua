-- The pictures of twenty processes fit a window.
local t = require('support')

local tests = {}

tests['a ring is drawn straight down, and a state can be expanded'] = function()
  t.open('twenty.cspe')
  vim.cmd.CspeSimulate('Ring')
  t.press('S')
  t.sees(t.simulator, 'of 40 states')
  t.sees(t.simulator, '↓ token.1 → #2 ● Has(0): Node(0) · Node(1): Has(1)')
  assert(not t.simulator():find('token.7 →', 1, true))
  t.go_to('  +1')
  t.press('x')
  t.sees(t.simulator, 'token.7 →')
  t.stands(0, 'Running')
end

tests['like clients are one box of the network'] = function()
  t.open('twenty.cspe')
  vim.cmd.CspeSimulate('Star')
  t.press('irequest.4<CR>N')
  t.sees(t.simulator, '[18 × Client(…)]')
  assert(not t.simulator():find('[Client(5)]', 1, true))
end

return tests
