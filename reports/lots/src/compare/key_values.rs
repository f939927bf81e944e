//! The measurements of a comparison that matter most, and what was left out of it.

use indexmap::IndexMap;

use crate::documents::comparison::{Behaviour, Comparison, Gap, Outcome, Parameter};
use crate::wording::{self, Contender, KeyValue, Standing};

fn standing(outcome: Outcome) -> Standing {
    match outcome {
        Outcome::Different | Outcome::Undecided => Standing::Trouble,
        Outcome::Equivalent | Outcome::Better | Outcome::Varies => Standing::Sound,
        Outcome::NotCompared => Standing::Unjudged,
    }
}

impl Comparison {
    /// The dozen measurements that matter most. One of each difference leads.
    pub fn key_values(&self) -> Vec<KeyValue<'_, Parameter, Behaviour>> {
        let sized = self.parameters.iter().map(|one| {
            let used = one.tost.map_or(0.0, |tost| tost.difference.abs() / one.margin);
            Contender::of(
                &one.subject,
                Some(&one.limits),
                standing(one.outcome),
                if used.is_finite() { 1.0 - used } else { 1.0 },
            )
        });
        let others = self
            .behaviours
            .iter()
            .map(|one| Contender::of(&one.subject, None, standing(one.outcome), f64::INFINITY));
        let all: Vec<Contender<'_>> = sized.chain(others).collect();
        let leaders = self.differences.iter().filter_map(|difference| {
            let others = difference.behaviours.iter().map(|index| self.parameters.len() + index);
            let own = difference.parameters.iter().copied().chain(others);
            own.filter(|index| *index < all.len())
                .min_by_key(|index| wording::rank(all[*index].name, all[*index].limit))
        });
        let chosen = wording::key_values(&all, &leaders.collect::<Vec<_>>());
        KeyValue::pick(chosen, &self.parameters, &self.behaviours)
    }

    /// What was not compared, under a sentence for each reason. The commonest reason is first.
    pub fn gaps_by_reason(&self) -> Vec<(String, Vec<&Gap>)> {
        let mut reasons: IndexMap<String, Vec<&Gap>> = IndexMap::new();
        for gap in &self.gaps {
            reasons.entry(wording::reason(&gap.reason)).or_default().push(gap);
        }
        reasons.sort_by_key(|_, gaps| (gaps[0].subject != "pins", std::cmp::Reverse(gaps.len())));
        reasons.into_iter().collect()
    }
}
