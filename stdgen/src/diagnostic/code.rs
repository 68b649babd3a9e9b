//! The stable code of each rule. A number is never given to another rule.

use super::Severity;

macro_rules! codes {
    ($($name:ident = $number:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Rule {
            $($name = $number,)*
        }

        impl Rule {
            #[cfg(all(test, feature = "cli"))]
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            pub fn code(self) -> &'static str {
                match self {
                    $(Self::$name => concat!("STD", $number),)*
                }
            }
        }
    };
}

codes! {
    UnreadableFile = 101,
    Encoding = 102,
    StrayCharacter = 103,
    Unclosed = 104,
    Syntax = 105,
    RustSyntax = 106,
    EmptySpec = 107,
    TooLarge = 108,
    TooDeep = 109,
    TooLong = 110,
    Conditional = 111,

    UnknownState = 201,
    UnknownService = 202,
    UnknownClass = 203,
    UnknownInterface = 204,
    UnknownKey = 205,
    DuplicateName = 206,
    GeneratedName = 207,
    ReservedName = 208,
    MissingService = 209,
    SignatureMismatch = 210,
    AmbiguousCallee = 211,
    Private = 212,
    TypeArguments = 213,

    NoService = 301,
    NoTransition = 302,
    IntoInitial = 303,
    OutOfFinal = 304,
    Unreachable = 305,
    NoRet = 306,
    NoWayOut = 307,
    InitialWithoutPredicate = 308,
    SameInitialPredicate = 309,
    TriggerFromInitial = 310,
    NoTrigger = 311,
    TwoAfters = 312,
    GuardOnAfter = 313,
    NeverTaken = 314,
    ExcludesOutsideWait = 315,
    ReentrantWithoutExcludes = 316,
    ReentrantWithAfter = 317,
    TriggerMismatch = 318,

    MisplacedCall = 401,
    WaitWithoutCall = 402,
    CallIntoFinal = 403,
    ReturnInConcurrent = 404,
    ReturnIntoWait = 405,
    ConcurrentReply = 406,
    MissingReturn = 407,
    CallOfConcurrent = 408,
    SendOfSequential = 409,
    ArgumentCount = 410,
    MixedReplies = 411,
    ExcludedSelfCall = 412,
    UnexpectedValue = 413,
    OutsideBody = 414,
    CallInShortService = 415,
    MissingVerb = 416,
    ReturningMacro = 417,

    AssignedArgument = 501,
    ImpurePredicate = 502,
    ForeignAttribute = 503,
    UncoveredReply = 504,
    Await = 505,
    QuestionMark = 506,
    EarlyExit = 507,
    OldOutsideEnsures = 508,
    Borrowed = 509,
    InterfaceAsType = 510,
    OpenType = 511,
    NameOfAnotherStep = 512,

    MissingDerives = 601,
    MisplacedInScenario = 602,
    ClientsLet = 603,
    ForgottenCall = 604,
    NotSpawned = 605,
    UnfitIdeal = 606,

    RedundantExclusion = 901,
    NeedlessFair = 902,
}

impl Rule {
    pub fn severity(self) -> Severity {
        if self >= Self::RedundantExclusion {
            Severity::Warning
        } else {
            Severity::Error
        }
    }
}
