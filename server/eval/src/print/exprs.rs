//! Printing expressions, with values in place of their variables.

use cspe_model::{
    Collection, Comprehension, DefSource, ExprId, ExprKind, Field, Level, Operator, Pattern,
    Prefix, Replicated, Statement, UnaryOp, Wrapper, recurse,
};

use super::Printer;
use super::levels::{binary, is_made, level, levels};
use crate::{Env, Value};

impl Printer<'_> {
    /// Prints an expression, in brackets if it is looser than `place` allows.
    pub fn expr(&mut self, id: ExprId, env: &Env, place: Level) {
        if self.is_full() {
            return;
        }
        let needs_brackets =
            level(self.evaluator.program, &self.evaluator.program[id].kind, env) < place;
        self.put(if needs_brackets { "(" } else { "" });
        recurse(|| self.bare(id, env));
        self.put(if needs_brackets { ")" } else { "" });
    }

    fn exprs(&mut self, open: &str, parts: &[ExprId], close: &str, env: &Env) {
        let place = if open == "<" { Level::Dot } else { Level::Open };
        self.list(open, parts, close, |printer, &part| printer.expr(part, env, place));
    }

    /// Prints each text, and the expression after it.
    fn parts<const N: usize>(&mut self, parts: [(&str, ExprId, Level); N], env: &Env) {
        for (text, part, place) in parts {
            self.put(text);
            self.expr(part, env, place);
        }
    }

    fn bare(&mut self, id: ExprId, env: &Env) {
        use Level::{Atom, Dot, Open, Or, Sum};
        let program = self.evaluator.program;
        match program[id].kind {
            ExprKind::Int(number) => self.value(&Value::Int(number)),
            ExprKind::Var(var) if env.get(var).is_some() => {
                env.get(var).into_iter().for_each(|value| self.value(value))
            }
            ExprKind::Bool(truth) => self.value(&Value::Bool(truth)),
            ExprKind::Stop => self.put("STOP"),
            ExprKind::Skip => self.put("SKIP"),
            ExprKind::Fail(ref parts) => {
                self.put("FAIL");
                if !parts.is_empty() {
                    self.list("(", parts, ")", |printer, &it| printer.known(it, env, Open));
                }
            }
            ExprKind::Name(def) => self.name(id, def),
            ExprKind::Call(def, ref arguments) => {
                self.name(id, def);
                self.list("(", arguments, ")", |printer, &it| printer.known(it, env, Open));
            }
            ExprKind::Builtin(builtin, ref arguments) => {
                self.put(builtin.name());
                arguments.iter().for_each(|arguments| self.exprs("(", arguments, ")", env));
            }
            ExprKind::Apply(function, ref arguments) => {
                self.expr(function, env, Atom);
                self.exprs("(", arguments, ")", env);
            }
            ExprKind::Lambda(def) => {
                self.list("\\ ", program[def].parameters(), "", Self::pattern);
                program[def]
                    .body()
                    .into_iter()
                    .for_each(|body| self.parts([(" @ ", body, Open)], env));
            }
            ExprKind::Unary(UnaryOp::Not, operand) => {
                self.parts([("not ", operand, Level::Not)], env)
            }
            ExprKind::Unary(UnaryOp::Negate, operand) => self.parts([("-", operand, Atom)], env),
            ExprKind::Unary(UnaryOp::Length, operand) => self.parts([("#", operand, Atom)], env),
            ExprKind::Binary(operator, left, right) => {
                let (text, own, tighter) = binary(operator);
                self.parts(
                    [
                        ("", left, if own == Level::Comparison { tighter } else { own }),
                        (text, right, tighter),
                    ],
                    env,
                );
            }
            ExprKind::Dot(channel, field) => {
                self.expr(channel, env, Dot);
                self.put(".");
                self.known(field, env, Sum);
            }
            ExprKind::Tuple(ref parts) => self.exprs("(", parts, ")", env),
            ExprKind::Sequence(ref items) => self.exprs("<", items, ">", env),
            ExprKind::Set(ref members) => self.exprs("{", members, "}", env),
            ExprKind::Range(low, high) => {
                self.parts([("{", low, Open), ("..", high, Open)], env);
                self.put("}");
            }
            ExprKind::RangeFrom(low) => {
                self.parts([("{", low, Open)], env);
                self.put("..}");
            }
            ExprKind::SequenceRange(low, high) => {
                self.parts([("<", low, Dot)], env);
                self.put("..");
                high.into_iter().for_each(|high| self.expr(high, env, Dot));
                self.put(">");
            }
            ExprKind::Map(ref parts) => {
                self.list("(| ", parts.chunks_exact(2), " |)", |printer, it| {
                    printer.parts([("", it[0], Open), (" => ", it[1], Open)], env)
                })
            }
            ExprKind::NextField(start, _) => {
                self.parts([("extensions(", start, Open)], env);
                self.put(")");
            }
            ExprKind::Comprehension(ref it) => self.comprehension(it, " <- ", env),
            ExprKind::If(condition, yes, no) => self.parts(
                [("if ", condition, Open), (" then ", yes, Open), (" else ", no, Open)],
                env,
            ),
            ExprKind::Let(ref defs, body) if is_made(program, defs) => self.bare(body, env),
            ExprKind::Let(ref defs, body) => {
                self.put("let");
                for def in defs.iter().take(self.room).map(|&def| &program[def]) {
                    let is_plain = def.source == DefSource::Written
                        && def
                            .body()
                            .is_some_and(|it| !matches!(program[it].kind, ExprKind::Match(_)));
                    if !is_plain {
                        let words = program.text(def.span).split_whitespace();
                        let words = words.filter(|_| def.source == DefSource::Written);
                        words.for_each(|word| self.put(&format!(" {word}")));
                        continue;
                    }
                    self.put(&format!(" {}", def.name));
                    if !def.parameters().is_empty() {
                        self.list("(", def.parameters(), ")", Self::pattern);
                    }
                    def.body().into_iter().for_each(|body| self.parts([(" = ", body, Open)], env));
                }
                self.parts([(" within ", body, Open)], env);
            }
            ExprKind::Prefix(ref prefix) => {
                self.prefix(prefix, env);
                self.parts([(" -> ", prefix.next, Level::Prefix)], env);
            }
            ExprKind::Guard(condition, process) => {
                self.parts([("", condition, Or), (" & ", process, Level::Prefix)], env)
            }
            ExprKind::Compose(operator, left, right) => {
                let (own, tighter) = levels(operator);
                self.expr(left, env, own);
                self.put(" ");
                self.operator(operator, env);
                self.parts([(" ", right, tighter)], env);
            }
            ExprKind::Wrap(Wrapper::Hide(set), body) => {
                self.parts([("", body, Level::Hide), (" \\ ", set, Or)], env)
            }
            ExprKind::Wrap(Wrapper::Project(set), body) => {
                self.parts([("", body, Level::Hide), (" |\\ ", set, Or)], env)
            }
            ExprKind::Wrap(Wrapper::Rename(pairs), body) => {
                self.parts([("", body, Atom), ("[[", pairs, Open)], env);
                self.put("]]");
            }
            ExprKind::Replicated(ref it) => self.replicated(it, env),
            ExprKind::Error(_)
            | ExprKind::Char(_)
            | ExprKind::String(_)
            | ExprKind::Var(_)
            | ExprKind::Match(_)
            | ExprKind::Key(_)
            | ExprKind::DotProduct(_)
            | ExprKind::TupleProduct(_) => self.put(program.text(program[id].span)),
        }
    }

    /// As it is written there, unless lowering made the use.
    fn name(&mut self, id: ExprId, def: cspe_model::DefId) {
        let program = self.evaluator.program;
        let (written, name) =
            (program.text(program[id].span.with(program[id].handle)), &program[def].name);
        let own = name.rsplit("::").next().unwrap_or(name);
        self.put(if written.rsplit("::").next() == Some(own) { written } else { name });
    }

    /// `between` is what stands between the sides of a pair.
    fn comprehension(&mut self, it: &Comprehension, between: &str, env: &Env) {
        let (open, close, place) = match it.collection {
            Collection::Set => ("{", "}", Level::Open),
            Collection::Sequence => ("<", ">", Level::Dot),
            Collection::Productions => ("{| ", " |}", Level::Open),
            Collection::Pairs => ("", "", Level::Dot),
        };
        let elements = it.elements.chunks(if it.collection == Collection::Pairs { 2 } else { 1 });
        let bar = if it.statements.is_empty() { "" } else { " | " };
        self.list(open, elements, bar, |printer, sides| {
            sides
                .iter()
                .zip(["", between])
                .for_each(|(&it, before)| printer.parts([(before, it, place)], env))
        });
        self.statements(&it.statements, " <- ", place, env);
        self.put(close);
    }

    fn statements(&mut self, statements: &[Statement], mark: &str, place: Level, env: &Env) {
        self.list("", statements, "", |printer, statement| {
            if let Some(pattern) = statement.pattern() {
                printer.pattern(pattern);
                printer.put(mark);
            }
            printer.expr(statement.expression(), env, place);
        });
    }

    fn replicated(&mut self, it: &Replicated, env: &Env) {
        match it.operator {
            Operator::EachAlphabet(_) => self.put("||"),
            operator => self.operator(operator, env),
        }
        self.put(" ");
        self.statements(&it.statements, ":", Level::Or, env);
        self.put(" @ ");
        if let Operator::EachAlphabet(_) = it.operator {
            self.operator(it.operator, env);
            return self.parts([(" ", it.body, Level::Parallel)], env);
        }
        self.expr(it.body, env, Level::Open);
    }

    fn operator(&mut self, operator: Operator, env: &Env) {
        let (open, close) = match operator {
            Operator::Choice => ("[]", ""),
            Operator::Sequence => (";", ""),
            Operator::Interleave => ("|||", ""),
            Operator::Parallel(_) => ("[| ", " |]"),
            Operator::Alphabetised(..) => ("[ ", " ]"),
            Operator::Throw(_) => ("[| ", " |>"),
            Operator::InternalChoice => ("|~|", ""),
            Operator::Timeout => ("[>", ""),
            Operator::Interrupt => ("/\\", ""),
            Operator::SharedChoice(_) => ("[+ ", " +]"),
            Operator::SharedInterrupt(_) => ("/+ ", " +\\"),
            Operator::Linked(_) | Operator::EachAlphabet(_) => ("[", "]"),
        };
        self.put(open);
        for (set, before) in operator.sets().zip(["", " || "]) {
            self.parts([(before, set, Level::Open)], env);
        }
        if let Operator::Linked(pairs) = operator
            && let ExprKind::Comprehension(it) = &self.evaluator.program[pairs].kind
        {
            self.comprehension(it, " <-> ", env);
        }
        self.put(close);
    }

    pub fn prefix(&mut self, prefix: &Prefix, env: &Env) {
        prefix.head.into_iter().for_each(|head| self.expr(head, env, Level::Dot));
        let mut mark = ".";
        for field in prefix.fields.iter().take(self.room) {
            match field {
                Field::Output(value) => {
                    self.put(mark);
                    self.known(*value, env, Level::Sum);
                }
                Field::Input(pattern, set) => {
                    mark = "!";
                    self.put("?");
                    self.pattern(pattern);
                    set.iter().for_each(|&set| self.parts([(":", set, Level::Sum)], env));
                }
            }
        }
        prefix
            .when
            .into_iter()
            .for_each(|condition| self.parts([(" when ", condition, Level::Or)], env));
    }

    fn pattern(&mut self, pattern: &Pattern) {
        match pattern {
            Pattern::Var(var) => self.put(&self.evaluator.program[*var].name),
            Pattern::Wildcard => self.put("_"),
            Pattern::Tuple(_, parts) => self.list("(", parts, ")", Self::pattern),
            _ => pattern
                .span()
                .into_iter()
                .for_each(|span| self.put(self.evaluator.program.text(span))),
        }
    }
}
