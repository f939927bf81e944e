//! The measurements of a lot that matter most.

use lcdrig_record::Verdict;

use crate::documents::lot::{Behaviour, Lot, Parameter};
use crate::wording::{self, Contender, KeyValue, Standing};

impl Parameter {
    /// The weightiest verdict of its parts. It is no pass unless every part was judged.
    pub fn verdict(&self) -> Verdict {
        let verdicts = || self.distribution.values.iter().map(|point| point.verdict);
        let has_failed = self.part_yield.is_some_and(|found| found.passed < found.judged);
        match verdicts().max() {
            Some(verdict) if verdict.is_trouble() => verdict,
            // A part that gave no value at all has no point.
            _ if has_failed => Verdict::Fail,
            _ => verdicts().min().unwrap_or(Verdict::NotTested),
        }
    }

    /// The lowest and the highest of its values.
    pub fn extremes(&self) -> Option<[f64; 2]> {
        let values = || self.distribution.values.iter().map(|point| point.value);
        Some([values().reduce(f64::min)?, values().reduce(f64::max)?])
    }
}

impl Behaviour {
    /// The weightiest verdict of its parts.
    pub fn verdict(&self) -> Verdict {
        match self.part_yield {
            None if self.observations.is_empty() => Verdict::NotTested,
            None => Verdict::Recorded,
            Some(found) if found.passed < found.judged => Verdict::Fail,
            Some(_) => Verdict::Pass,
        }
    }
}

impl Lot {
    /// The dozen measurements that matter most. Those on which a part failed lead.
    pub fn key_values(&self) -> Vec<KeyValue<'_, Parameter, Behaviour>> {
        let sized = self.parameters.iter().map(|one| {
            let headroom = |value| wording::headroom(value, one.limits.min, one.limits.max);
            let least = one.extremes().into_iter().flatten().map(headroom).fold(f64::MAX, f64::min);
            Contender::of(&one.subject, Some(&one.limits), one.verdict().into(), least)
        });
        let others = (self.behaviours.iter())
            .map(|one| Contender::of(&one.subject, None, one.verdict().into(), f64::INFINITY));
        let all: Vec<Contender<'_>> = sized.chain(others).collect();
        let troubled = (0..all.len()).filter(|index| all[*index].standing == Standing::Trouble);
        // One fault fails many measurements, so only the weightiest is moved to the top.
        let leader =
            troubled.min_by_key(|index| wording::rank(all[*index].name, all[*index].limit));
        let chosen = wording::key_values(&all, leader.as_slice());
        KeyValue::pick(chosen, &self.parameters, &self.behaviours)
    }

    /// The parameters that were judged and have a Cpk, the least capable first, one for each title.
    pub fn least_capable(&self) -> Vec<&Parameter> {
        let judged = self.parameters.iter().filter(|one| one.verdict().is_judged());
        let mut rated: Vec<(f64, &Parameter)> =
            judged.filter_map(|one| Some((one.cpk?, one))).collect();
        rated.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut titles = std::collections::HashSet::new();
        let distinct = rated.into_iter().filter(|(_, one)| titles.insert(&one.subject.title));
        distinct.map(|(_, one)| one).collect()
    }
}
