//! `explain`.

use serde_json::json;

use super::columns::{columns, headings};
use super::failure::inert;
use super::{Context, Failure, print};
use crate::claims::{Budget, Explanation, Search, explain, judge};
use crate::expr::{Problem, Span};
use crate::notebook::{Claim, Verdict};
use crate::report::numbers;

/// Search for the slip behind printed numbers that differ
#[derive(clap::Args)]
#[command(after_help = "Examples:
  epirepro explain paper.md r0
  epirepro explain paper.md alpha gamma     one slip for both numbers
  epirepro explain paper.md table3          one slip for a whole table, or a column such as table3.index")]
pub struct Explain {
    /// A study of the project, or the path of a notebook
    study: String,
    /// The claims to account for together
    #[arg(required = true, value_name = "CLAIM")]
    claims: Vec<String>,
    /// Print the search as JSON
    #[arg(long)]
    json: bool,
}

impl Explain {
    pub fn run(self, context: &Context) -> Result<(), Failure> {
        let selection = context.select(&self.study)?;
        let study = selection.load(selection.only()?)?;
        let claims = named(&study.evaluator.notebook.claims, &self.claims)?;
        let (mut rows, mut all_hold) = (vec![headings(&["claim", "printed", "computed", "verdict"])], true);
        for claim in &claims {
            let outcome = judge(&study.evaluator, claim).map_err(|fault| study.error(fault))?;
            let computed = outcome.computed.and_then(|value| value.number()).map(|value| numbers::figures(value, 7));
            rows.push(vec![
                claim.name.clone(),
                claim.published().unwrap_or_default(),
                computed.unwrap_or_default(),
                outcome.verdict.to_string(),
            ]);
            all_hold &= outcome.verdict == Verdict::Reproduced;
        }
        let search = if all_hold { Ok(Search::default()) } else { explain(&study.evaluator, &claims, Budget::COMMAND) };
        let search = search.map_err(|fault| study.error(fault))?;
        print(match (self.json, all_hold) {
            (true, _) => format!("{:#}\n", as_json(&claims, &search)),
            (false, true) => format!("{}\nNothing differs, so there is nothing to explain.\n", columns(&rows)),
            (false, false) => format!("{}\n{}", columns(&rows), as_text(&search)),
        })
    }
}

/// The claims with these names. A table's or a column's name stands for all its entries.
fn named<'a>(all: &'a [Claim], names: &[String]) -> Result<Vec<&'a Claim>, Failure> {
    let mut claims: Vec<&Claim> = Vec::new();
    for name in names {
        let mut found: Vec<&Claim> = all.iter().filter(|claim| claim.name == *name).collect();
        if found.is_empty() {
            found.extend(all.iter().filter(|claim| claim.name.starts_with(&format!("{name}."))));
        }
        if found.is_empty() {
            let problem = Problem::unknown(Span::default(), "claim", name, all.iter().map(|claim| claim.name.as_str()));
            return Err(Failure::input(problem.message, problem.help));
        }
        found.retain(|claim| claims.iter().all(|other| other.name != claim.name));
        claims.extend(found);
    }
    Ok(claims)
}

fn as_json(claims: &[&Claim], search: &Search) -> serde_json::Value {
    let explanation = |found: &Explanation| {
        let changes: serde_json::Map<_, _> =
            found.changes.iter().map(|(name, value)| (name.clone(), json!(value))).collect();
        let computed = if let [only] = found.computed[..] { json!(only) } else { json!(found.computed) };
        json!({
            "changes": changes, "computed": computed, "chance": found.chance, "credible": found.is_credible(),
            "exact": found.exact, "account": found.account,
        })
    };
    json!({
        "claims": claims.iter().map(|claim| &claim.name).collect::<Vec<_>>(),
        "tried": search.tried, "failed": search.failed, "cut_short": search.cut_short,
        "explanations": search.explanations.iter().map(explanation).collect::<Vec<_>>(),
    })
}

fn as_text(search: &Search) -> String {
    let failed = if search.failed > 0 { format!(", of which {} gave no number", search.failed) } else { String::new() };
    let budget = if search.cut_short { " The budget ran out before every slip was tried." } else { "" };
    let verdict = match (search.credible(), &search.explanations[..]) {
        (Some(best), _) => format!("A credible explanation is {}.", inert(&best.account)),
        (None, []) => "No explanation is credible: nothing came near.".into(),
        (None, _) => "No explanation is credible. These came nearest, and luck would do as well too often.".into(),
    };
    let rows = search.explanations.iter().map(|found| {
        let values: Vec<String> = found.computed.iter().map(|value| numbers::figures(*value, 7)).collect();
        let standing = if found.is_credible() { "credible" } else { "not credible" };
        let closeness = if found.exact { "every digit" } else { "near" };
        vec![standing.into(), numbers::chance(found.chance), closeness.into(), values.join(", "), found.account.clone()]
    });
    let rows: Vec<_> = [headings(&["", "chance by luck", "match", "gives", "slip"])].into_iter().chain(rows).collect();
    let table = if rows.len() > 1 { format!("\n{}", columns(&rows)) } else { String::new() };
    format!("Tried {} slips{failed}.{budget}\n{verdict}\n{table}", search.tried)
}
