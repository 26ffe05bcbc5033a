//! Interval arithmetic: bounds on formulas over a whole stretch of time and state. It shows that a
//! condition cannot change within a step, which no number of samples can.

use std::collections::HashMap;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::expr::{Binary, Graph, Node, NodeId, Unary, Variable};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    const ANYTHING: Range = Range { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn point(value: f64) -> Range {
        Range { low: value, high: value }
    }

    /// The least range that holds all of `values`.
    pub fn around<const N: usize>(values: [f64; N]) -> Range {
        if values.iter().any(|value| value.is_nan()) {
            return Range::ANYTHING;
        }
        let (low, high) = (values.into_iter().reduce(f64::min), values.into_iter().reduce(f64::max));
        Range { low: low.unwrap_or(0.0), high: high.unwrap_or(0.0) }
    }

    pub fn widened(self, by: f64) -> Range {
        Range { low: self.low - by, high: self.high + by }
    }

    fn holds(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    fn is_point(self) -> bool {
        self.low == self.high
    }

    fn truth(surely: bool, possibly: bool) -> Range {
        Range { low: f64::from(surely), high: f64::from(possibly) }
    }

    fn is_true(self) -> Range {
        Range::truth(!self.holds(0.0), self != Range::point(0.0))
    }

    /// Whether it holds `phase` plus a multiple of `period`.
    fn meets(self, phase: f64, period: f64) -> bool {
        ((self.low - phase) / period).ceil() <= ((self.high - phase) / period).floor()
    }

    fn unary(self, operator: Unary) -> Range {
        let ends = Range::around([operator.apply(self.low), operator.apply(self.high)]);
        let wave = |crest: f64| Range {
            low: if self.meets(crest + PI, TAU) { -1.0 } else { ends.low },
            high: if self.meets(crest, TAU) { 1.0 } else { ends.high },
        };
        match operator {
            _ if self.is_point() => ends,
            Unary::Not => Range::truth(false, self.holds(0.0)),
            Unary::Abs | Unary::Cosh if self.holds(0.0) => Range { low: operator.apply(0.0), high: ends.high },
            Unary::Sin => wave(FRAC_PI_2),
            Unary::Cos => wave(0.0),
            Unary::Tan if self.meets(FRAC_PI_2, PI) => Range::ANYTHING,
            Unary::Factorial if self.low < 1.0 => Range::ANYTHING,
            _ => ends,
        }
    }

    fn binary(self, operator: Binary, other: Range) -> Range {
        let corners = |a: Range, b: Range| {
            let pairs = [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)];
            Range::around(pairs.map(|(a, b)| operator.apply(a, b)))
        };
        let overlap = self.low <= other.high && other.low <= self.high;
        match operator {
            _ if self.is_point() && other.is_point() => corners(self, other),
            Binary::Divide if other.holds(0.0) => Range::ANYTHING,
            Binary::Power if self.low < 0.0 && !other.is_point() => Range::ANYTHING,
            Binary::Power if self.holds(0.0) && other.low < 0.0 => Range::ANYTHING,
            Binary::Power if self.holds(0.0) => {
                let ends = corners(self, other);
                Range { low: ends.low.min(0.0), high: ends.high }
            }
            Binary::Equal => Range::truth(false, overlap),
            Binary::NotEqual => Range::truth(!overlap, true),
            Binary::And | Binary::Or => corners(self.is_true(), other.is_true()),
            // The rest are monotone in each operand.
            _ => corners(self, other),
        }
    }
}

/// Some nodes of a graph, compiled to be bounded.
#[derive(Clone, Debug)]
pub struct Enclosure {
    /// The operands of each are positions in this list.
    nodes: Vec<Node>,
    outputs: Vec<usize>,
}

impl Enclosure {
    pub fn new(graph: &Graph, outputs: &[NodeId]) -> Enclosure {
        let needed = graph.needed(outputs);
        let places: HashMap<NodeId, NodeId> = needed.iter().copied().zip((0..).map(NodeId)).collect();
        let nodes = needed.iter().map(|id| graph.node(*id).with_operands(|operand| places[&operand])).collect();
        Enclosure { nodes, outputs: outputs.iter().map(|id| places[id].0).collect() }
    }

    /// Bounds on each output. `scratch` is only there to be used again.
    pub fn ranges<'a>(
        &'a self,
        inputs: &[f64],
        times: Range,
        state: impl Fn(usize) -> Range,
        scratch: &'a mut Vec<Range>,
    ) -> impl Iterator<Item = Range> + 'a {
        scratch.clear();
        for node in &self.nodes {
            scratch.push(match *node {
                Node::Constant(value) => Range::point(value),
                Node::Variable(Variable::Time) => times,
                Node::Variable(Variable::State(id)) => state(id.0),
                Node::Variable(Variable::Input(id)) => Range::point(inputs[id.0]),
                Node::Unary(operator, a) => scratch[a.0].unary(operator),
                Node::Binary(operator, a, b) => scratch[a.0].binary(operator, scratch[b.0]),
                Node::If(condition, a, b) => match (scratch[condition.0].is_true(), scratch[a.0], scratch[b.0]) {
                    (Range { low: 1.0, .. }, a, _) => a,
                    (Range { high: 0.0, .. }, _, b) => b,
                    (_, a, b) => Range::around([a.low, a.high, b.low, b.high]),
                },
            });
        }
        self.outputs.iter().map(|place| scratch[*place])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_range_holds_every_value_that_its_operands_can_give(ends: [i8; 4], within in [0.0..1.0, 0.0..1.0]) {
            use Binary::*;
            let [a, b] = [0, 2].map(|at| Range::around([ends[at], ends[at + 1]].map(|end| f64::from(end) / 16.0)));
            let (x, y) = (a.low + within[0] * (a.high - a.low), b.low + within[1] * (b.high - b.low));
            let holds = |range: Range, value: f64| value.is_nan() || range.holds(value);
            for operator in Unary::FUNCTIONS.map(|f| f.1).into_iter().chain([Unary::Not, Unary::Negate]) {
                prop_assert!(holds(a.unary(operator), operator.apply(x)), "{operator:?}");
            }
            for operator in [Add, Subtract, Multiply, Divide, Power, Min, Max, Less, GreaterOrEqual, Equal, And, Or] {
                prop_assert!(holds(a.binary(operator, b), operator.apply(x, y)), "{operator:?}");
                let whole = y.round();
                prop_assert!(holds(a.binary(operator, Range::point(whole)), operator.apply(x, whole)), "{operator:?}");
            }
        }
    }
}
