use crate::commands::{
    Autoscale, Compare, Completions, Eval, Fit, Models, Plan, Replay, Simulate, Size, Split, Sweep,
    WorkloadOptions,
};
use crate::options::{Declared, Options, Slot};

macro_rules! questions {
    ($($command:ident $name:literal $summary:literal,)*) => {
        /// One command, with its keys as typed fields.
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        pub enum Question {
            $(#[doc = $summary] $command(Box<$command>),)*
        }

        impl Question {
            /// Each command, with none of its keys given.
            pub fn all() -> Vec<Self> {
                vec![$($command::default().into(),)*]
            }

            /// The name of the command.
            pub fn command(&self) -> &'static str {
                match self { $(Self::$command(_) => $name,)* }
            }

            /// What the command answers, in a line.
            pub fn summary(&self) -> &'static str {
                match self { $(Self::$command(_) => $summary,)* }
            }
        }

        impl Options for Question {
            fn visit(&mut self, each: &mut dyn FnMut(Declared, &mut dyn Slot)) {
                match self { $(Self::$command(command) => command.visit(each),)* }
            }
        }

        $(impl From<$command> for Question {
            fn from(command: $command) -> Self {
                Self::$command(Box::new(command))
            }
        })*
    };
}

questions! {
    Models "models" "Which models and methods exist, and when to use each",
    Eval "eval" "Performance with these resources",
    Size "size" "The least resources that meet the targets",
    Simulate "simulate" "The same system by simulation, with 95% intervals",
    Plan "plan" "Servers and capacity over time, for a load forecast",
    Fit "fit" "What a request log says about arrivals and durations, and which model suits it",
    Replay "replay" "What these very requests would have met on n servers; with --max, the least n",
    Autoscale "autoscale" "What an autoscaler would have done on a log; with --max, its cheapest settings",
    Compare "compare" "One workload through every model and method that can take it",
    Split "split" "One pool against sub-centres, for classes of batch requests",
    Sweep "sweep" "A table or chart over one or two varying parameters",
    Completions "completions" "Print a script that completes the flags in a shell",
}

impl Question {
    /// Whether its report can have a chart.
    pub fn has_chart(&self) -> bool {
        !matches!(self, Self::Models(_) | Self::Split(_) | Self::Completions(_))
    }

    /// Whether its report is also something to keep in a file, as a schedule is.
    pub fn has_output(&self) -> bool {
        matches!(self, Self::Plan(_) | Self::Autoscale(_))
    }

    /// The workload, if the command puts one to the registry's models.
    pub fn workload(&mut self) -> Option<&mut WorkloadOptions> {
        match self {
            Self::Eval(command) => Some(&mut command.subject.workload),
            Self::Simulate(command) => Some(&mut command.subject.workload),
            Self::Size(command) => Some(&mut command.subject.workload),
            Self::Compare(command) => Some(&mut command.subject.workload),
            Self::Sweep(command) => Some(&mut command.subject.workload),
            _ => None,
        }
    }

    /// Keys that it has only to explain why it cannot use them.
    pub(super) fn refused_keys(&self) -> &'static [&'static str] {
        if let Self::Plan(_) = self { Plan::REFUSED_KEYS } else { &[] }
    }
}
