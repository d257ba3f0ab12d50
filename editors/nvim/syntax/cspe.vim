if exists('b:current_syntax')
  finish
endif

syntax iskeyword @,48-57,_,192-255,39
" Block comments nest, so no shorter look back is sure to be right. In a long file that takes seconds.
execute 'syntax sync' line('$') <= 3000 ? 'fromstart' : 'minlines=300'

syntax keyword cspeDeclaration channel nametype datatype assert
syntax keyword cspeInclude include
syntax keyword cspeKeyword if then else let within when and or not
syntax keyword cspeProcess STOP SKIP FAIL DIV
syntax keyword cspeBoolean true false True False
syntax keyword cspeType Events Event Int Bool String Char Proc

syntax match cspeDefinition /^\k\+\ze\s*\%((\|=[=>]\@!\|::\s\|\s::\)/
syntax match cspeModule /\<\k\+\ze::\k/
" These are keywords only where they begin a declaration.
syntax match cspeDeclaration /^\s*\%(subtype\|module\|instance\|transparent\|external\|print\)\ze\s\+\%(\k\|["{<#]\)/
syntax match cspeDeclaration /^\s*\%(exports\|endmodule\)\ze\s*\%($\|--\|{-\)/
" A log declaration ends before the next line that starts in the first column.
syntax region cspeLog matchgroup=cspeDeclaration start=/^\s*log\ze\s\+\k\+\s*{/ end=/\ze\n[^[:space:]-]/ contains=ALLBUT,cspeEscape,cspeLog
syntax match cspeSetting /\<\%(each\|time\|skew\|source\|sort\|records\|clock\|period\)\ze\s*=[=>]\@!/ contained
syntax match cspeDeclaration /^\s*Timed\ze\s*\%(([^=]*)\s*\)\={/
syntax match cspeNumber /\<\d\+\>/
syntax match cspeCombinator /<->\|->\|→\|\[\]\|□\||\~|\||||\|\[|\||\]\||>\|||\|\[\uD\==\|[;&@\\]/
syntax match cspeCombinator /\[>\|\[+\|+\]\|\/+\|+\\\|\/\\\||\\\|\[\[\|\]\]/
syntax match cspeProperty /\%(:\[\s*\)\@20<=\%(has\s\+trace\|\%(terminates\|fails\)\s\+after\|never\s\+fails\|deterministic\)\>/
syntax match cspeProperty /\%(:\[\s*\)\@20<=\%(deadlock\|divergence\|livelock\)[ -]\+free\>/
syntax match cspeProperty /\%(:\[\s*\)\@20<=\%(\%(partial\s\+order\|symmetry\)\s\+reduce\|tau\s\+priority\%(\s\+over\)\=\)\>/

syntax match cspeCharacter /\k\@1<!'\%(\\u\x\{4}\|\\.\|[^\\]\)'/
" In c${x} the $ is a field's.
syntax match cspeKey /\%(\k\|[)}]\)\@1<!\${[^}]*}\=/
syntax region cspeString start=/"/ skip=/\\./ end=/"\|$/ contains=cspeEscape
syntax match cspeEscape /\\\%(["\\/bfnrt]\|u\x\{4}\)/ contained

syntax match cspeComment /--.*/ contains=@Spell
" {-1..1} and {-N..N} are sets.
syntax region cspeBlockComment start=/{-\%(\d\%([^{}"]*-}\)\@!\|\k\+\s*\.\.\.\@!\)\@!/ end=/-}/ contains=cspeBlockComment,@Spell

highlight default link cspeDeclaration Keyword
highlight default link cspeInclude Include
highlight default link cspeKeyword Keyword
highlight default link cspeProcess Constant
highlight default link cspeBoolean Boolean
highlight default link cspeType Type
highlight default link cspeDefinition Function
highlight default link cspeModule Structure
highlight default link cspeCharacter Character
highlight default link cspeKey Identifier
highlight default link cspeNumber Number
highlight default link cspeCombinator Operator
highlight default link cspeProperty Special
highlight default link cspeSetting Special
highlight default link cspeString String
highlight default link cspeEscape SpecialChar
highlight default link cspeComment Comment
highlight default link cspeBlockComment Comment

let b:current_syntax = 'cspe'
