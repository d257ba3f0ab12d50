//! The built-in names. Each is one entry, with its type and its documentation.

macro_rules! builtins {
    ($($builtin:ident $name:literal ($($parameter:literal),*) $result:literal $doc:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Builtin { $($builtin,)* }

        impl Builtin {
            pub const ALL: &[Self] = &[$(Self::$builtin,)*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$builtin => $name,)* }
            }

            /// Each parameter with its type. A constant has none.
            pub fn parameters(self) -> &'static [&'static str] {
                match self { $(Self::$builtin => &[$($parameter),*],)* }
            }

            /// The type of its value, as an annotation would write it.
            pub fn result(self) -> &'static str {
                match self { $(Self::$builtin => $result,)* }
            }

            pub fn is_process(self) -> bool {
                match self { $(Self::$builtin => const { matches!($result.as_bytes(), b"Proc") },)* }
            }

            pub fn documentation(self) -> &'static str {
                match self { $(Self::$builtin => $doc,)* }
            }
        }
    };
}

builtins! {
    Events "Events" () "{Event}" "The set of every event of every channel.";
    Int "Int" () "{Int}" "The infinite set of the integers.";
    Bool "Bool" () "{Bool}" "The set of true and false.";
    String "String" () "{String}" "The infinite set of the strings.";
    Char "Char" () "{Char}" "The set of the characters.";
    Proc "Proc" () "{Proc}" "The infinite set of the processes, for the type of a field.";
    Union "union" ("left: {a}", "right: {a}") "{a}" "The set of what is in either set.";
    Inter "inter" ("left: {a}", "right: {a}") "{a}" "The set of what is in both sets.";
    Diff "diff" ("left: {a}", "right: {a}") "{a}" "The set of what is in the left set and not in the right.";
    UnionAll "Union" ("sets: {{a}}") "{a}" "The set of what is in any of the sets.";
    InterAll "Inter" ("sets: {{a}}") "{a}" "The set of what is in all of the sets. With no sets it is empty.";
    Member "member" ("value: a", "set: {a}") "Bool" "Whether the value is in the set.";
    Card "card" ("set: {a}") "Int" "The number of members of a finite set.";
    Empty "empty" ("set: {a}") "Bool" "Whether the set has no members.";
    Set "set" ("sequence: <a>") "{a}" "The set of the items of a sequence.";
    Subsets "Set" ("set: {a}") "{{a}}" "The set of all the subsets of a set.";
    Sequences "Seq" ("set: {a}") "{<a>}" "The set of all the sequences of a set's members.";
    Seq "seq" ("set: {a}") "<a>" "The members of a finite set, in order.";
    Head "head" ("sequence: <a>") "a" "The first item of a sequence that is not empty.";
    Tail "tail" ("sequence: <a>") "<a>" "All but the first item of a sequence that is not empty.";
    Null "null" ("sequence: <a>") "Bool" "Whether the sequence is empty.";
    Elem "elem" ("value: a", "sequence: <a>") "Bool" "Whether the value is in the sequence.";
    Length "length" ("sequence: <a>") "Int" "The number of items of a sequence.";
    Concat "concat" ("sequences: <<a>>") "<a>" "The sequences joined into one.";
    Error "error" ("message: String") "a" "Stops with an evaluation error that has this message.";
    Show "show" ("value: a") "String" "The value as the language spells it.";
    Extensions "extensions" ("start: a => b") "{a}" "The set of the dotted values that complete a channel or a constructor.";
    Productions "productions" ("start: a =>* b") "{b}" "The set of the complete values that start so.";
    EmptyMap "emptyMap" () "(| k => v |)" "The map with no keys.";
    Maps "Map" ("keys: {k}", "values: {v}") "{(| k => v |)}" "The set of all the maps from some of the keys to the values.";
    MapDelete "mapDelete" ("map: (| k => v |)", "key: k") "(| k => v |)" "The map without this key.";
    MapFromList "mapFromList" ("pairs: <(k, v)>") "(| k => v |)" "The map of these keys and values.";
    MapLookup "mapLookup" ("map: (| k => v |)", "key: k") "v" "The value of a key that the map has.";
    MapMember "mapMember" ("map: (| k => v |)", "key: k") "Bool" "Whether the map has this key.";
    MapToList "mapToList" ("map: (| k => v |)") "<(k, v)>" "The keys and values of a map, in the order of the keys.";
    MapUpdate "mapUpdate" ("map: (| k => v |)", "key: k", "value: v") "(| k => v |)" "The map with this value for this key.";
    MapUpdateMultiple "mapUpdateMultiple" ("map: (| k => v |)", "pairs: <(k, v)>") "(| k => v |)" "The map with these values for these keys.";
    TransitiveClosure "mtransclose" ("relation: {(a, a)}", "set: {a}") "{(a, a)}" "Of the members of the set that the relation connects, in either direction, pairs the least with each other one.";
    Image "relational_image" ("relation: {(a, b)}") "(a) -> {b}" "The function from a value to all that the relation pairs it with.";
    InverseImage "relational_inverse_image" ("relation: {(a, b)}") "(b) -> {a}" "The function from a value to all that the relation pairs with it.";
    Transpose "transpose" ("relation: {(a, b)}") "{(b, a)}" "The relation with each pair turned round.";
    Matches "matches" ("text: String", "regex: String") "Bool" "Whether the regular expression is found in the text.";
    Millis "millis" ("text: String") "Int" "The milliseconds since 1970, from an ISO 8601 time, or a number of seconds or of a smaller unit that its size shows.";
    MillisAs "millisAs" ("text: String", "format: String") "Int" "The milliseconds since 1970, from a time in a `strptime` format.";
    Scaled "scaled" ("text: String", "factor: Int") "Int" "A decimal number times the factor, rounded down.";
    Run "RUN" ("events: {Event}") "Proc" "Always offers every one of the events.";
    Chaos "CHAOS" ("events: {Event}") "Proc" "May offer any of the events, and may refuse any.";
    Div "DIV" () "Proc" "Takes silent steps for ever.";
    Buffer "BUFFER" ("capacity: Int", "pairs: {(Event, Event)}") "Proc" "A buffer that takes the first event of a pair, and later gives its second.";
    WeakBuffer "WEAK_BUFFER" ("capacity: Int", "overflow: Event", "pairs: {(Event, Event)}") "Proc" "FDR's buffer that can overflow. It is typed, but cannot be run.";
    SignalBuffer "SIGNAL_BUFFER" ("capacity: Int", "full: Event", "empty: Event", "pairs: {(Event, Event)}") "Proc" "FDR's buffer that signals when it is full or empty. It is typed, but cannot be run.";
    Loop "loop" ("process: Proc") "Proc" "Runs the process again each time that it ends.";
    Wait "WAIT" ("tocks: Int") "Proc" "In a `Timed` section, lets so many tocks pass and then ends.";
    TimedPriority "timed_priority" ("process: Proc") "Proc" "In a `Timed` section, lets `tock` happen only when no silent step or ending is possible.";
    Prioritise "prioritise" ("process: Proc", "ranks: <{Event}>") "Proc" "Blocks an event while a silent step, ending, or an event of an earlier set is possible.";
    PrioritisePo "prioritisepo" ("process: Proc", "events: {Event}", "order: {(Event, Event)}", "maximal: {Event}") "Proc" "Priority by a partial order, in which the first event of a pair blocks the second.";
    Chase "chase" ("process: Proc") "Proc" "Takes silent steps, by one fixed choice, until the process is stable.";
    Sbisim "sbisim" ("process: Proc") "Proc" "The same process, which a search minimises by strong bisimulation.";
    Dbisim "dbisim" ("process: Proc") "Proc" "The same process, from which a search removes the silent steps that change nothing.";
    Wbisim "wbisim" ("process: Proc") "Proc" "The same process, from which a search removes the silent steps that change nothing.";
    Diamond "diamond" ("process: Proc") "Proc" "The same process, from which a search removes the silent steps that change nothing.";
    Normal "normal" ("process: Proc") "Proc" "The same process, from which a search removes the silent steps that change nothing.";
    ModelCompress "model_compress" ("process: Proc") "Proc" "The same process, from which a search removes the silent steps that change nothing.";
    TauLoopFactor "tau_loop_factor" ("process: Proc") "Proc" "The same process, from which a search removes the silent steps that change nothing.";
    Explicate "explicate" ("process: Proc") "Proc" "The same process.";
    LazyEnumerate "lazyenumerate" ("process: Proc") "Proc" "The same process.";
    Deter "deter" ("process: Proc") "Proc" "FDR's determinisation. It is typed, but cannot be run.";
    TraceWatchdog "trace_watchdog" ("process: Proc", "events: {Event}", "alarm: Event") "Proc" "FDR's watchdog for traces. It is typed, but cannot be run.";
    FailureWatchdog "failure_watchdog" ("process: Proc", "events: {Event}", "alarm: Event") "Proc" "FDR's watchdog for failures. It is typed, but cannot be run.";
}

impl Builtin {
    /// Whether it only tells a search how to shrink its process.
    pub fn is_compression(self) -> bool {
        use Builtin::*;
        matches!(
            self,
            Sbisim
                | Dbisim
                | Wbisim
                | Diamond
                | Normal
                | ModelCompress
                | TauLoopFactor
                | Explicate
                | LazyEnumerate
        )
    }
}
