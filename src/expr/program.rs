//! A graph compiled to straight-line code over registers.

use std::collections::HashMap;

use super::{Graph, Node, NodeId, Variable};

/// The code that computes some nodes of a graph. What depends on the inputs alone runs once, in
/// [`Program::bind`]; the rest runs at each time and state, and allocates nothing.
#[derive(Clone, Debug)]
pub struct Program {
    /// A register with the node that fills it, whose operands are registers too.
    fixed: Vec<(usize, Node)>,
    varying: Vec<(usize, Node)>,
    outputs: Vec<usize>,
}

impl Program {
    pub fn new(graph: &Graph, outputs: &[NodeId]) -> Program {
        let needed = graph.needed(outputs);
        let registers: HashMap<NodeId, NodeId> = needed.iter().enumerate().map(|(i, id)| (*id, NodeId(i))).collect();
        let (mut fixed, mut varying) = (Vec::new(), Vec::new());
        for (register, id) in needed.into_iter().enumerate() {
            let node = match graph.node(id) {
                Node::Unary(operator, a) => Node::Unary(operator, registers[&a]),
                Node::Binary(operator, a, b) => Node::Binary(operator, registers[&a], registers[&b]),
                Node::If(a, b, c) => Node::If(registers[&a], registers[&b], registers[&c]),
                leaf => leaf,
            };
            if graph.dependence(id).varies() { &mut varying } else { &mut fixed }.push((register, node));
        }
        Program { fixed, varying, outputs: outputs.iter().map(|id| registers[id].0).collect() }
    }

    /// Fixes the inputs, one value for each of the model's.
    pub fn bind(&self, inputs: &[f64]) -> Machine<'_> {
        let mut registers = vec![0.0; self.fixed.len() + self.varying.len()];
        execute(&self.fixed, &mut registers, 0.0, &[], inputs);
        Machine { program: self, registers }
    }
}

/// A program with its inputs fixed, and room to run.
#[derive(Clone, Debug)]
pub struct Machine<'a> {
    program: &'a Program,
    registers: Vec<f64>,
}

impl Machine<'_> {
    #[inline]
    pub fn run(&mut self, time: f64, state: &[f64]) {
        execute(&self.program.varying, &mut self.registers, time, state, &[]);
    }

    /// The `index`th output of the last run.
    #[inline]
    pub fn output(&self, index: usize) -> f64 {
        self.registers[self.program.outputs[index]]
    }

    /// All the outputs of the last run.
    pub fn outputs(&self) -> impl Iterator<Item = f64> {
        self.program.outputs.iter().map(|register| self.registers[*register])
    }
}

#[inline]
fn execute(code: &[(usize, Node)], registers: &mut [f64], time: f64, state: &[f64], inputs: &[f64]) {
    for &(register, node) in code {
        registers[register] = match node {
            Node::Constant(value) => value,
            Node::Variable(Variable::Time) => time,
            Node::Variable(Variable::State(id)) => state[id.0],
            Node::Variable(Variable::Input(id)) => inputs[id.0],
            Node::Unary(operator, a) => operator.apply(registers[a.0]),
            Node::Binary(operator, a, b) => operator.apply(registers[a.0], registers[b.0]),
            Node::If(a, b, c) => registers[if registers[a.0] != 0.0 { b.0 } else { c.0 }],
        };
    }
}
