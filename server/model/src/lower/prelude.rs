//! The built-in processes that are defined in CSPm. Each use has a copy, whose places are the use's.

use std::sync::{Arc, LazyLock};

use cspe_syntax::TextRange;

use super::definitions::{self, Clauses};
use super::scope::Meaning;
use super::{Lowerer, first_range};
use crate::{Builtin, DefId, DefSource, ExprId, ExprKind, Ids, SourceFile};

const TEXT: &str = "
RUN(events) = ?_:events -> RUN(events)
CHAOS(events) = (?_:events -> CHAOS(events)) [> STOP
DIV = DIV |~| DIV
loop(process) = process ; loop(process)
BUFFER(capacity, pairs) =
  let
    Holding(queue) =
         #queue < capacity & ([] (taken, given):pairs @ taken -> Holding(queue ^ <given>))
      [] not null(queue) & head(queue) -> Holding(tail(queue))
    events = union({taken | (taken, _) <- pairs}, {given | (_, given) <- pairs})
  within
    if card(events) == 2 * card(pairs) then Holding(<>)
    else error(\"no event may stand twice in the pairs of a BUFFER\")
TSTOP = tock -> TSTOP
TSKIP = SKIP [] tock -> TSKIP
WAIT(tocks) = if tocks > 0 then tock -> WAIT(tocks - 1) else SKIP [] tock -> WAIT(tocks)
timed_priority(process) = prioritise(process, <{}, {tock}>)
";

static PRELUDE: LazyLock<Arc<SourceFile>> = LazyLock::new(|| SourceFile::new("", TEXT.to_owned()));

/// FDR refuses a buffer that can hold nothing.
static FDRS_PRELUDE: LazyLock<Arc<SourceFile>> = LazyLock::new(|| {
    let refusal = "if capacity < 1 then error(\"a BUFFER needs a capacity of 1 or more\") else";
    SourceFile::new("", TEXT.replace("if card(events)", &format!("{refusal} if card(events)")))
});

impl Lowerer<'_> {
    /// Gives the arguments back if the built-in is not one of these.
    pub(super) fn defined_builtin(
        &mut self,
        builtin: Builtin,
        arguments: Option<Ids<ExprId>>,
        whole: TextRange,
        name: TextRange,
    ) -> Result<ExprId, Option<Ids<ExprId>>> {
        use Builtin::{Buffer, Chaos, Div, Loop, Run, TimedPriority, Wait};
        let is_defined =
            matches!(builtin, Run | Chaos | Div | Loop | Buffer | Wait | TimedPriority);
        // With other arguments than it takes, it is left for the types to report.
        if !is_defined || arguments.is_some() && builtin == Div {
            return Err(arguments);
        }
        let def = self.copy_of(builtin.name(), whole);
        self.program.defs[def.index()].source = DefSource::Builtin(builtin);
        let used = arguments.map_or(ExprKind::Name(def), |it| ExprKind::Call(def, it));
        let used = self.push(used, whole, name);
        Ok(self.made(ExprKind::Let(Ids::from_iter([def]), used), whole))
    }

    /// A local copy of one of the prelude's definitions, for a use at `range`.
    pub(super) fn copy_of(&mut self, name: &str, range: TextRange) -> DefId {
        let (span, tock) = (self.span(range), self.tock());
        let prelude = if self.program.dialect.is_fdr() { &FDRS_PRELUDE } else { &PRELUDE };
        let mut nodes = prelude.parse.root().children();
        let node = nodes
            .find(|it| &prelude.text[first_range(it)] == name)
            .expect("the prelude defines it");
        let def = self.made_def(name, range, Some(span));
        self.define(def, definitions::pending(&node));

        let outer = (
            self.source,
            self.pinned.replace(span),
            self.context.section.take(),
            std::mem::take(&mut self.scopes),
        );
        self.source = prelude;
        self.scopes.bind(name.into(), Meaning::Def(def));
        tock.into_iter().for_each(|tock| _ = self.scopes.bind("tock".into(), Meaning::Def(tock)));
        // A section with no `tock` has had its error.
        let was_unread = std::mem::replace(&mut self.has_unread_text, true);
        self.equation(def, &Clauses::one(node));
        self.has_unread_text = was_unread;
        (self.source, self.pinned, self.context.section, self.scopes) = outer;
        def
    }
}
