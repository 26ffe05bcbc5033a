//! A graph compiled to straight-line code over registers.

use std::collections::HashMap;

use super::{Binary, Graph, Node, NodeId, Unary, Variable};

/// The code that computes some nodes of a graph. What depends on the inputs alone runs once, in
/// [`Program::bind`]; the rest runs at each time and state, and allocates nothing.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The registers before anything has run: the constants are in place.
    blank: Vec<f64>,
    /// A register, and the position in the inputs that fills it.
    inputs: Vec<(usize, usize)>,
    states: Vec<(usize, usize)>,
    time: Option<usize>,
    fixed: Vec<Instruction>,
    varying: Vec<Instruction>,
    outputs: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
struct Instruction {
    operation: Operation,
    result: u32,
    a: u32,
    b: u32,
}

/// Arithmetic has variants of its own, so that the common case costs one jump and no call.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Unary(Unary),
    Binary(Binary),
    /// Holds the register of the condition.
    Choose(u32),
}

impl Program {
    pub fn new(graph: &Graph, outputs: &[NodeId]) -> Program {
        let needed = graph.needed(outputs);
        let registers: HashMap<NodeId, u32> = needed.iter().copied().zip(0..).collect();
        let outputs = outputs.iter().map(|id| registers[id] as usize).collect();
        let mut program = Program { blank: vec![0.0; needed.len()], outputs, ..Program::default() };
        for (register, id) in needed.into_iter().enumerate() {
            let (operation, a, b) = match graph.node(id) {
                Node::Binary(Binary::Add, a, b) => (Operation::Add, a, b),
                Node::Binary(Binary::Subtract, a, b) => (Operation::Subtract, a, b),
                Node::Binary(Binary::Multiply, a, b) => (Operation::Multiply, a, b),
                Node::Binary(Binary::Divide, a, b) => (Operation::Divide, a, b),
                Node::Binary(operator, a, b) => (Operation::Binary(operator), a, b),
                Node::Unary(operator, a) => (Operation::Unary(operator), a, a),
                Node::If(condition, a, b) => (Operation::Choose(registers[&condition]), a, b),
                Node::Constant(value) => {
                    program.blank[register] = value;
                    continue;
                }
                Node::Variable(variable) => {
                    match variable {
                        Variable::Time => program.time = Some(register),
                        Variable::State(id) => program.states.push((register, id.0)),
                        Variable::Input(id) => program.inputs.push((register, id.0)),
                    }
                    continue;
                }
            };
            let code = if graph.dependence(id).varies() { &mut program.varying } else { &mut program.fixed };
            code.push(Instruction { operation, result: registers[&id], a: registers[&a], b: registers[&b] });
        }
        program
    }

    /// Fixes the inputs, one value for each of the model's.
    pub fn bind(&self, inputs: &[f64]) -> Machine<'_> {
        let mut machine = Machine { program: self, registers: self.blank.clone() };
        machine.rebind(inputs);
        machine
    }
}

/// A program with its inputs fixed, and room to run.
#[derive(Clone, Debug)]
pub struct Machine<'a> {
    program: &'a Program,
    registers: Vec<f64>,
}

impl Machine<'_> {
    /// Fixes other inputs.
    pub fn rebind(&mut self, inputs: &[f64]) {
        for &(register, index) in &self.program.inputs {
            self.registers[register] = inputs[index];
        }
        execute(&self.program.fixed, &mut self.registers);
    }

    // A call costs as much as a small model's arithmetic.
    #[inline(always)]
    pub fn run(&mut self, time: f64, state: &[f64]) {
        let registers = self.registers.as_mut_slice();
        if let Some(register) = self.program.time {
            registers[register] = time;
        }
        for &(register, index) in &self.program.states {
            registers[register] = state[index];
        }
        execute(&self.program.varying, registers);
    }

    /// The `index`th output of the last run.
    #[inline]
    pub fn output(&self, index: usize) -> f64 {
        self.registers[self.program.outputs[index]]
    }

    /// All the outputs of the last run.
    #[inline]
    pub fn outputs(&self) -> impl Iterator<Item = f64> {
        self.program.outputs.iter().map(|register| self.registers[*register])
    }
}

#[inline(always)]
fn execute(code: &[Instruction], registers: &mut [f64]) {
    for instruction in code {
        let (a, b) = (registers[instruction.a as usize], registers[instruction.b as usize]);
        registers[instruction.result as usize] = match instruction.operation {
            Operation::Add => a + b,
            Operation::Subtract => a - b,
            Operation::Multiply => a * b,
            Operation::Divide => a / b,
            Operation::Unary(operator) => operator.apply(a),
            Operation::Binary(operator) => operator.apply(a, b),
            Operation::Choose(condition) if registers[condition as usize] != 0.0 => a,
            Operation::Choose(_) => b,
        };
    }
}
