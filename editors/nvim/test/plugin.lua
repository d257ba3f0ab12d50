-- The parts of the plugin that are there for any file: syntax, help, settings and health.
local settings = require('cspe.settings')
local t = require('support')

local tests = {}

---@param name string
---@return string
local function read(name)
  return table.concat(vim.fn.readfile(t.repository .. '/' .. name), '\n')
end

---@return string
local function health()
  vim.cmd('silent checkhealth cspe')
  local report = t.text()
  vim.cmd.bwipeout()
  return report
end

tests['syntax tells comments from sets, and gcc comments'] = function()
  t.open('syntax.cspe', "S = {-11..1}\nT = {-N..N}\n{- a {- b -} inner -}\nP = FAIL' [] STOP")
  local groups = { ['11'] = 'cspeNumber', ['N..'] = '', inner = 'cspeBlockComment' }
  groups =
    vim.tbl_extend('error', groups, { FAIL = '', STOP = 'cspeProcess', ['[]'] = 'cspeCombinator' })
  for text, group in pairs(groups) do
    t.go_to(text)
    t.equal(
      { text, vim.fn.synIDattr(vim.fn.synID(vim.fn.line('.'), vim.fn.col('.'), 1), 'name') },
      { text, group }
    )
  end
  t.press('gggcc')
  t.equal(vim.fn.getline(1), '-- S = {-11..1}')
end

tests['the help has every key and setting, and fresh tags'] = function()
  local help = read('editors/nvim/doc/cspe.txt')
  for _, key in ipairs(require('cspe.simulator.keys').KEYS) do
    assert(help:find(('\t%s\t%s\n'):format(key[1], key[2]), 1, true), 'the help lacks ' .. key[1])
  end
  for _, name in ipairs(settings.names()) do
    assert(help:find(name, 1, true), 'the help lacks ' .. name)
  end
  vim.fn.mkdir('doc')
  vim.fn.writefile(vim.split(help, '\n'), 'doc/cspe.txt')
  vim.cmd.helptags('doc')
  t.equal(vim.fn.readfile(t.plugin .. '/doc/tags'), vim.fn.readfile('doc/tags'))
end

tests['the settings are those of the VS Code extension'] = function()
  local manifest, declared = vim.json.decode(read('editors/vscode/package.json')), {}
  for name, setting in pairs(manifest.contributes.configuration.properties) do
    declared[name:gsub('^cspe%.', '')] = { default = setting.default, maximum = setting.maximum }
  end
  t.equal(settings.ALL, declared)
end

tests['a switch is true or false'] = function()
  vim.cmd.CspeSet('fdr true')
  t.equal(settings.get('fdr'), true)
  vim.cmd.CspeSet('fdr maybe')
  t.sees(t.said, 'fdr must be true or false')
  vim.cmd.CspeSet('fdr &')
  t.equal(settings.get('fdr'), false)
end

tests['a bad setting is refused'] = function()
  vim.cmd.CspeSet('preview.depth many')
  t.sees(t.said, 'preview.depth must be a whole number')
  vim.cmd.CspeSet('preview.width 3')
  t.sees(t.said, 'There is no setting preview.width')
  t.equal(settings.get('preview.depth'), 5)
  t.equal(vim.fn.getcompletion('CspeSet pre', 'cmdline'), { 'preview.count', 'preview.depth' })
end

tests['a missing binary gets advice, and the setting mends it with no restart'] = function()
  t.open('missing.cspe', 'P = STOP [] FAIL')
  assert(health():find('OK cspe %d'))

  local path, cargo_home = vim.env.PATH, vim.env.CARGO_HOME
  vim.env.PATH, vim.env.CARGO_HOME = vim.fn.getcwd(), vim.fn.getcwd()
  vim.cmd.CspeSet('server.path &')
  local report = health()
  vim.env.PATH, vim.env.CARGO_HOME = path, cargo_home
  assert(report:find('ERROR The cspe binary was not found'), report)
  t.sees(t.said, 'Run `cargo xtask install`')
  t.diagnoses(vim.diagnostic.severity.WARN, {})

  vim.cmd.CspeSet('server.path /no/such/cspe')
  t.sees(t.said, '/no/such/cspe, which is not a program')
  vim.cmd.CspeSet('server.path ' .. vim.env.CSPE_BINARY)
  t.diagnoses(vim.diagnostic.severity.WARN, { 'doomed' })
end

return tests
