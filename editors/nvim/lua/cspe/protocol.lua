---@meta
-- The types of docs/protocol.md.

---@alias cspe.Place integer an index into `places`, from 0
---@alias cspe.Action { kind: string, [string]: any }
---@alias cspe.Piece { text: string, role: string, place?: cspe.Place }
---@alias cspe.Rule { name: string, meaning: string, place?: cspe.Place }
---@alias cspe.Family { name: string, lanes: integer[] }
---@alias cspe.Variable { name: string, value: string }
---@alias cspe.Binding { name: string, type: string, value: string, source: string }

---@class cspe.Session
---@field uri string
---@field process string
---@field bindings? table<string, string>
---@field trace? string[]
---@field position? integer

---@class cspe.Step
---@field rules cspe.Rule[]
---@field term cspe.Piece[]

---@class cspe.Branch: cspe.Step
---@field doomed boolean
---@field silent cspe.Step[]
---@field cut boolean

---@class cspe.Entry
---@field position integer
---@field event? string
---@field origin? string
---@field state 'taken'|'failed'|'refused'|'misfit'|'ahead'
---@field message? string
---@field place? cspe.Place
---@field branches cspe.Branch[]
---@field moreBranches integer
---@field hidden cspe.SilentStep[]
---@field later? string[]

---@class cspe.SilentStep
---@field step string
---@field kind 'hidden'|'choice'|'timeout'
---@field fatal boolean
---@field place? cspe.Place
---@field rules? cspe.Rule[] of one that was taken
---@field spread? cspe.Branch
---@field possible? boolean

---@class cspe.Lane
---@field id integer
---@field name string
---@field state string
---@field status 'ready'|'blocked'|'ended'|'doomed'
---@field place? cspe.Place
---@field waits? { event: string, lanes: integer[] }[]

---@class cspe.Link
---@field from integer
---@field to integer
---@field channel string
---@field directed boolean
---@field hidden boolean

---@class cspe.SpecState
---@field title string
---@field states string[]
---@field allows string[]
---@field refuses boolean
---@field rejected? { event: string, position: integer }

---@class cspe.Asserted
---@field text string
---@field verdict string
---@field session? table a session with no `uri`

---@class cspe.Node
---@field id integer
---@field label string
---@field kind string
---@field current boolean
---@field cut boolean
---@field more integer
---@field sampled boolean
---@field diverges boolean
---@field changes? { lane: string, state: string }[]
---@field moreChanges integer
---@field go? cspe.Action
---@field expand? cspe.Action
---@field place? cspe.Place

---@class cspe.Graph
---@field nodes cspe.Node[]
---@field edges { from: integer, to: integer, label: string, fatal: boolean, taken: boolean }[]
---@field gap? { to: integer, events: integer }
---@field note string

---@class cspe.View
---@field session cspe.Session
---@field title string
---@field position integer
---@field length integer
---@field notice? string
---@field status { kind: string, message: string, places: cspe.Place[], flaw?: string }
---@field revision string
---@field assertion? cspe.Asserted
---@field saves { expect: string, label: string, detail: string }[]
---@field bindings cspe.Binding[]
---@field alternatives { term: cspe.Piece[], variables: cspe.Variable[], stuck: boolean }[]
---@field moreAlternatives integer
---@field offers { event: string, fatal: boolean, place?: cspe.Place, failPlace?: cspe.Place }[]
---@field inputs { label: string, template: string }[]
---@field note? string
---@field active cspe.Place[]
---@field history cspe.Entry[]
---@field lanes cspe.Lane[]
---@field diagram string[]
---@field silent cspe.SilentStep[]
---@field picked string[]
---@field divergence? string
---@field spec? cspe.SpecState
---@field network? { lanes: integer[], links: cspe.Link[], families: cspe.Family[], note: string }
---@field graph? cspe.Graph
---@field places lsp.Location[]
