//! The names of the rules, as the simulator shows them.

macro_rules! rules {
    ($($rule:ident $name:literal $meaning:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Rule { $($rule,)* }

        impl Rule {
            pub const ALL: &[Self] = &[$(Self::$rule,)*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$rule => $name,)* }
            }

            /// The rule in a sentence.
            pub fn meaning(self) -> &'static str {
                match self { $(Self::$rule => $meaning,)* }
            }
        }
    };
}

rules! {
    Prefix "prefix" "A prefix takes an event that it accepts.";
    ChoiceSilentLeft "choice-silent-left" "The left branch takes a silent step, and the choice stays open.";
    ChoiceSilentRight "choice-silent-right" "The right branch takes a silent step, and the choice stays open.";
    ChoiceLeft "choice-left" "The left branch takes the event, which settles the choice.";
    ChoiceRight "choice-right" "The right branch takes the event, which settles the choice.";
    InterleaveLeft "interleave-left" "The left side steps alone, while the right is viable.";
    InterleaveRight "interleave-right" "The right side steps alone, while the left is viable.";
    Synchronise "synchronise" "Both sides take a shared event together.";
    BothDoomedLeft "both-doomed-left" "Both sides are doomed, and the left takes a silent step.";
    BothDoomedRight "both-doomed-right" "Both sides are doomed, and the right takes a silent step.";
    FailChoice "fail-choice" "Both branches are FAIL, so the choice is.";
    FailParallelLeft "fail-parallel-left" "FAIL on the left aborts the right side.";
    FailParallelRight "fail-parallel-right" "FAIL on the right aborts the left side.";
    Sequence "sequence" "The left of a sequence takes a step.";
    SequenceNext "sequence-next" "The left of a sequence can end, and the right takes the event.";
    SequenceDone "sequence-done" "The left of a sequence has ended, so the right begins.";
    Throw "throw" "The event is in the throw's set, so the right side takes over.";
    ThrowPass "throw-pass" "The left of a throw takes a step that does not throw.";
    FailSequence "fail-sequence" "FAIL on the left of a sequence aborts what would follow.";
    FailThrow "fail-throw" "FAIL on the left of a throw aborts its handler too.";
    Internal "internal-choice" "The process picks a branch by itself, unseen.";
    Recur "recur" "A recursion comes round with no event.";
    Timeout "timeout" "The left of a timeout is given up, and the right begins.";
    TimeoutEvent "timeout-event" "The left of a timeout takes the event in time, which settles it.";
    TimeoutSilent "timeout-silent" "The left of a timeout takes a silent step, and may still be given up.";
    Hide "hide" "A hidden event happens as a silent step.";
    HidePass "hide-pass" "A step that is not hidden passes through the hiding.";
    Rename "rename" "A step passes through the renaming, an event under its new name.";
    Priority "priority" "Nothing of a higher priority is possible, so the step is allowed.";
    Transparent "transparent" "A step passes through `chase` or a compression.";
    End "end" "A part that can end does so, where a priority or a FAIL after it can tell.";
    Interrupt "interrupt" "The right side takes the event, and the left is abandoned.";
    InterruptLeft "interrupt-left" "The left side steps, and can still be interrupted.";
    InterruptSilent "interrupt-silent" "The right side takes a silent step, which interrupts nothing.";
    Share "share" "Both sides take a shared event, which settles nothing.";
    Link "link" "Two linked events happen together, as a silent step.";
    FailInterrupt "fail-interrupt" "FAIL on the left of an interrupt aborts the right side.";
    FailWrap "fail-wrap" "FAIL aborts the hiding, renaming or function around it.";
}
