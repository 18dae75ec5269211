//! The syntax tree that Verilog and SystemVerilog are both read into.
//!
//! Chains of operators, of `?:` and of `else if` are lists, so that their length is not depth.

use std::sync::Arc;

use slicefold_core::netlist::{Direction, Logic, Name, SourceLine};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Plus,
    Minus,
    Invert,
    Not,
    /// The operator, and whether the result is inverted.
    Reduce(Binary, bool),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
    And,
    Or,
    Xor,
    Xnor,
    ShiftLeft,
    ShiftRight,
    ShiftRightSigned,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    Identical,
    NotIdentical,
    LogicalAnd,
    LogicalOr,
}

#[derive(Clone, Debug)]
pub struct Literal {
    /// As many bits as the digits give, least significant first.
    pub digits: Vec<Logic>,
    pub width: Option<usize>,
    pub signed: bool,
}

#[derive(Clone, Debug)]
pub enum Step {
    Index(Expr),
    Range(Expr, Expr),
    /// `[base +: width]`, or with `down` `[base -: width]`.
    Window {
        base: Expr,
        width: Expr,
        down: bool,
    },
    Member(Name),
}

#[derive(Clone, Debug)]
pub enum PatternKey {
    Position,
    Default,
    Key(Expr),
}

#[derive(Clone, Debug)]
pub enum Expr {
    /// `a`, or `package::a` as one name.
    Name(Name),
    /// `a[3]`, of which gate netlists are made.
    Bit(Name, i32),
    Path(Name, Box<[Step]>),
    Integer(i32),
    Literal(Box<Literal>),
    /// `'0`, `'1`, `'x` or `'z`.
    Fill(Logic),
    Real(f64),
    Text(Box<str>),
    Unary(Unary, Box<Expr>),
    /// Applied from left to right.
    Chain(Box<Expr>, Box<[(Binary, Expr)]>),
    /// Conditions with their values, and the value if none holds.
    Choice(Box<[(Expr, Expr)]>, Box<Expr>),
    Concat(Box<[Expr]>),
    Repeat(Box<Expr>, Box<[Expr]>),
    Call(Name, Box<[Expr]>),
    /// To a width or a type.
    Cast(Box<Expr>, Box<Expr>),
    Type(Box<DataType>),
    Pattern(Box<[(PatternKey, Expr)]>),
    /// Values, and ranges of them.
    Inside(Box<Expr>, Box<[(Expr, Option<Expr>)]>),
    /// Well-formed, but with no meaning in hardware that we know.
    Unsupported(&'static str),
}

pub type Attributes = Vec<(Name, Option<Expr>)>;

/// `[left:right]`, or `[size]`.
#[derive(Clone, Debug)]
pub struct Dimension {
    pub left: Expr,
    pub right: Option<Expr>,
}

#[derive(Clone, Debug, Default)]
pub enum BaseType {
    #[default]
    Implicit,
    Logic,
    Integer(u16),
    Real,
    Text,
    Named(Name),
    Enum(Box<DataType>, Vec<(Name, Option<Expr>)>),
    Struct {
        fields: Vec<(DataType, Name)>,
        is_union: bool,
    },
}

#[derive(Clone, Debug, Default)]
pub struct DataType {
    pub base: BaseType,
    pub signed: Option<bool>,
    pub packed: Vec<Dimension>,
}

impl DataType {
    /// Whether nothing at all is said.
    pub fn is_absent(&self) -> bool {
        matches!(self.base, BaseType::Implicit) && self.signed.is_none() && self.packed.is_empty()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Net,
    Supply(Logic),
    Variable,
    Parameter,
    LocalParameter,
    Genvar,
    Type,
}

#[derive(Clone, Debug)]
pub struct Declarator {
    pub name: Name,
    pub at: SourceLine,
    pub unpacked: Box<[Dimension]>,
    pub value: Option<Box<Expr>>,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub storage: Storage,
    pub direction: Option<Direction>,
    pub data_type: DataType,
    pub attributes: Attributes,
    pub names: Vec<Declarator>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wildcards {
    None,
    Z,
    XAndZ,
}

#[derive(Debug)]
pub struct Case<T> {
    pub subject: Expr,
    pub wildcards: Wildcards,
    /// Marked `full_case`, `unique` or `priority`.
    pub full: bool,
    pub arms: Vec<(Vec<Expr>, T)>,
    pub default: Option<T>,
}

#[derive(Debug, Default)]
pub struct Block {
    pub name: Option<Name>,
    pub declarations: Vec<Declaration>,
    pub statements: Vec<Statement>,
}

#[derive(Debug)]
pub enum Repetition {
    While(Expr),
    Times(Expr),
}

#[derive(Debug)]
pub struct Event {
    /// `Some(true)` for `posedge`.
    pub rising: Option<bool>,
    pub signal: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Named(Name),
    Return,
    Break,
    Continue,
}

#[derive(Debug)]
pub enum Action {
    Nothing,
    Assign { target: Expr, value: Expr, blocking: bool },
    Block(Block),
    If(Vec<(Expr, Statement)>, Option<Box<Statement>>),
    Case(Box<Case<Statement>>),
    Loop { repetition: Repetition, body: Box<Statement>, step: Vec<Statement> },
    Wait(Vec<Event>, Box<Statement>),
    Call(Name, Box<[Expr]>),
    Exit(Exit, Option<Expr>),
    Unsupported(&'static str),
}

#[derive(Debug)]
pub struct Statement {
    pub at: SourceLine,
    pub action: Action,
}

/// A function or a task.
#[derive(Debug)]
pub struct Routine {
    pub name: Name,
    pub result: Option<DataType>,
    /// The declarations with a direction are its arguments.
    pub body: Block,
}

/// A connection or a parameter value, by name or by position.
#[derive(Clone, Debug)]
pub struct Argument {
    pub name: Option<Name>,
    pub value: Option<Expr>,
}

/// What few instances have.
#[derive(Debug, Default)]
pub struct InstanceDetails {
    pub parameters: Vec<Argument>,
    pub attributes: Attributes,
    pub array: Option<Dimension>,
    /// `.*`
    pub connects_rest: bool,
}

#[derive(Debug)]
pub struct Instantiation {
    pub type_name: Name,
    pub is_gate: bool,
    pub name: Option<Name>,
    pub at: SourceLine,
    pub connections: Box<[Argument]>,
    pub details: Option<Box<InstanceDetails>>,
}

#[derive(Debug, Default)]
pub struct GenerateBlock {
    pub name: Option<Name>,
    pub items: Vec<Item>,
}

#[derive(Debug)]
pub struct GenerateLoop {
    pub variable: Name,
    pub start: Expr,
    pub condition: Expr,
    pub next: Expr,
    pub body: GenerateBlock,
}

#[derive(Debug)]
pub enum Generate {
    Block(GenerateBlock),
    If(Vec<(Expr, GenerateBlock)>, Option<GenerateBlock>),
    Case(Case<GenerateBlock>),
    Loop(GenerateLoop),
}

impl Generate {
    /// Every block, whether it is chosen or not.
    pub fn blocks(&self) -> Vec<&GenerateBlock> {
        match self {
            Self::Block(body) | Self::Loop(GenerateLoop { body, .. }) => vec![body],
            Self::If(arms, otherwise) => arms.iter().map(|arm| &arm.1).chain(otherwise).collect(),
            Self::Case(case) => case.arms.iter().map(|arm| &arm.1).chain(&case.default).collect(),
        }
    }
}

/// A port that is an interface, as in `bus.master m`.
#[derive(Debug)]
pub struct InterfacePort {
    pub name: Name,
    pub interface: Name,
    pub modport: Option<Name>,
    pub at: SourceLine,
}

#[derive(Debug)]
pub enum Item {
    Declaration(Box<Declaration>),
    Instance(Instantiation),
    Assign(SourceLine, Box<(Expr, Expr)>),
    Defparam(SourceLine, Box<(Expr, Expr)>),
    Always(Box<Statement>),
    Initial(Box<Statement>),
    Routine(Box<Routine>),
    Generate(SourceLine, Box<Generate>),
    /// A package, and one name or all.
    Import(SourceLine, Name, Option<Name>),
    Modport(Name, Vec<(Name, Direction)>),
    InterfacePort(InterfacePort),
    /// What the structure has no place for.
    Unsupported(SourceLine, &'static str),
}

/// Calls `visit` on every item, inside generate blocks too.
pub fn for_each_item<'a>(items: &'a [Item], visit: &mut impl FnMut(&'a Item)) {
    for item in items {
        visit(item);
        if let Item::Generate(_, generate) = item {
            generate.blocks().into_iter().for_each(|block| for_each_item(&block.items, visit));
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DefinitionKind {
    Module,
    Primitive,
    Package,
    Interface,
}

#[derive(Debug)]
pub struct Definition {
    pub kind: DefinitionKind,
    pub name: Name,
    pub at: SourceLine,
    pub attributes: Attributes,
    /// The list of ports: each one's outside name and what it is inside.
    pub ports: Vec<Argument>,
    pub items: Vec<Item>,
    pub implicit_nets: bool,
    /// The definition as written, if it is more than wires, instances and aliases.
    pub text: Option<Arc<str>>,
}

/// Everything that the files hold.
#[derive(Debug, Default)]
pub struct Unit {
    pub definitions: Vec<Definition>,
    /// Declarations and imports outside any definition.
    pub items: Vec<Item>,
}
