//! What an operation does.

use std::fmt;

macro_rules! op_kinds {
    ($($variant:ident $name:literal $doc:literal,)*) => {
        /// What an operation does. Integers are unsigned unless the operation is [`signed`](super::Op::signed).
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum OpKind { $(#[doc = $doc] $variant,)* }

        impl OpKind {
            /// Every kind.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name in DFG XML and on the command line.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }
    };
}

// The order matters: wiring comes last, from `Copy` on, and the integer comparisons lie together.
op_kinds! {
    Add "add" "`a + b`",
    Sub "sub" "`a - b`",
    Neg "neg" "`-a`",
    Mul "mul" "`a * b`",
    Div "div" "`a / b`",
    Rem "rem" "`a % b`",
    And "and" "`a & b`",
    Or "or" "`a | b`",
    Xor "xor" "`a ^ b`",
    Not "not" "`~a`",
    Shl "shl" "`a << b`",
    Shr "shr" "`a >> b`, filling with zeros",
    Sra "sra" "`a >> b`, filling with the sign",
    Lt "lt" "`a < b`",
    Le "le" "`a <= b`",
    Gt "gt" "`a > b`",
    Ge "ge" "`a >= b`",
    Eq "eq" "`a == b`",
    Ne "ne" "`a != b`",
    Compare "cmp" "A comparison whose relation the source does not give.",
    Select "select" "`test ? a : b`, with the test first.",
    Mux "mux" "One of several operands, chosen by the last.",
    FloatAdd "fadd" "Floating-point addition.",
    FloatSub "fsub" "Floating-point subtraction.",
    FloatMul "fmul" "Floating-point multiplication.",
    FloatDiv "fdiv" "Floating-point division.",
    FloatCompare "fcmp" "Floating-point comparison.",
    FloatConvert "fconvert" "Conversion to, from or between floating-point formats.",
    Load "load" "Reads a memory. Operand: the address.",
    Store "store" "Writes a memory. Operands: the value, then the address.",
    Call "call" "Runs another function.",
    Other "other" "Anything else that needs hardware.",
    Copy "copy" "Wiring: the operand, cut or extended with zeros.",
    SignExtend "sext" "Wiring: the operand, extended with its sign.",
    Slice "slice" "Wiring: the first operand from the bit that the second, a constant, names.",
    Concat "concat" "Wiring: the operands side by side, the most significant first.",
    Address "address" "Wiring: an element's address, which is the last operand.",
    Read "read" "Wiring: the value at the operation's port.",
    Write "write" "Wiring: sends the last operand to the operation's port, if it has one.",
    Phi "phi" "Wiring: whichever operand belongs to the block that ran before.",
    Branch "branch" "Wiring: sends the first operand, if there is one, to the controller.",
    Nop "nop" "Wiring: has no effect on the datapath.",
}

impl OpKind {
    /// The kind with this [name](Self::name), in any case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|kind| kind.name().eq_ignore_ascii_case(name))
    }

    /// Whether it needs no functional unit. A unit that such an operation is bound to is not built.
    pub fn is_wiring(self) -> bool {
        self >= Self::Copy
    }

    /// Whether it gives one bit from two numbers.
    pub fn is_comparison(self) -> bool {
        (Self::Lt..=Self::Compare).contains(&self) || self == Self::FloatCompare
    }

    /// The kind that gives the same result with the two operands exchanged, if there is one.
    pub fn swapped(self) -> Option<Self> {
        match self {
            Self::Add | Self::Mul | Self::And | Self::Or | Self::Xor | Self::Eq | Self::Ne => Some(self),
            Self::FloatAdd | Self::FloatMul => Some(self),
            Self::Lt => Some(Self::Gt),
            Self::Gt => Some(Self::Lt),
            Self::Le => Some(Self::Ge),
            Self::Ge => Some(Self::Le),
            _ => None,
        }
    }

    /// Whether the order of the operands is of no account.
    pub fn is_commutative(self) -> bool {
        self.swapped() == Some(self)
    }
}

impl fmt::Display for OpKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A set of [`OpKind`]s. It prints as `add+sub`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OpKinds(u64);

const _: () = assert!(OpKind::ALL.len() <= u64::BITS as usize, "each kind needs a bit of `OpKinds`");

impl OpKinds {
    /// The set of the given kinds.
    pub const fn of(kinds: &[OpKind]) -> Self {
        let (mut set, mut index) = (0, 0);
        while index < kinds.len() {
            set |= 1 << kinds[index] as u32;
            index += 1;
        }
        Self(set)
    }

    /// Adds a kind.
    pub fn insert(&mut self, kind: OpKind) {
        self.0 |= 1 << kind as u32;
    }

    /// Whether the kind is in the set.
    pub fn contains(self, kind: OpKind) -> bool {
        self.0 >> kind as u32 & 1 == 1
    }

    /// Whether no kind is in the set.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether the sets share a kind.
    pub fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// The kinds in either set.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// The kinds, in the order of [`OpKind::ALL`].
    pub fn iter(self) -> impl Iterator<Item = OpKind> {
        OpKind::ALL.iter().copied().filter(move |&kind| self.contains(kind))
    }
}

impl FromIterator<OpKind> for OpKinds {
    fn from_iter<T: IntoIterator<Item = OpKind>>(kinds: T) -> Self {
        kinds.into_iter().fold(Self::default(), |set, kind| set.union(Self::of(&[kind])))
    }
}

impl fmt::Display for OpKinds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.iter().map(OpKind::name).collect::<Vec<_>>().join("+"))
    }
}

impl fmt::Debug for OpKinds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{{self}}}")
    }
}
