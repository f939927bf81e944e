//! The part of each uncertainty that is fixed for a bench, and how `run.json` holds it.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::{DisplayRecord, FORMAT, Measurement, Run};

/// For each case, by the index of the measurement.
type Table = BTreeMap<String, BTreeMap<usize, f64>>;

/// The part of each measurement's uncertainty that comes from the instruments' stated accuracy.
///
/// It is the same error in every reading on that bench, so it mostly cancels between two lots. The
/// rest of the uncertainty adds to it in quadrature. An entry holds only for the very value and
/// uncertainty that it was made for.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct FixedUncertainties(HashMap<(String, u64, u64), f64>);

fn key(measurement: &Measurement) -> Option<(String, u64, u64)> {
    let (value, uncertainty) = measurement.value.zip(measurement.uncertainty)?;
    Some((measurement.name.clone(), value.to_bits(), uncertainty.to_bits()))
}

impl FixedUncertainties {
    /// Notes a measurement's fixed part, which is expanded like the whole and cannot exceed it.
    pub fn insert(&mut self, measurement: &Measurement, fixed: f64) {
        if let Some((key, whole)) = key(measurement).zip(measurement.uncertainty)
            && fixed > 0.0
        {
            self.0.insert(key, fixed.min(whole));
        }
    }

    /// Takes over the entries of another record.
    pub fn extend(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// A measurement's fixed part, if it has one and the record states it.
    pub fn of(&self, measurement: &Measurement) -> Option<f64> {
        self.0.get(&key(measurement)?).copied()
    }
}

impl Run {
    /// Reads `run.json` from a run's folder.
    pub fn read(folder: &Path) -> Result<Self, String> {
        Self::read_with_fixed(folder).map(|(run, _)| run)
    }

    /// As [`Run::read`], with the fixed parts of its uncertainties. An older record has none.
    pub fn read_with_fixed(folder: &Path) -> Result<(Self, FixedUncertainties), String> {
        #[derive(Deserialize)]
        struct Head {
            format: u32,
            #[serde(default)]
            fixed_uncertainties: serde_json::Value,
        }
        let path = folder.join("run.json");
        let wrong =
            |error: &dyn std::fmt::Display| format!("cannot read {}: {error}", path.display());
        let text = std::fs::read(&path).map_err(|error| wrong(&error))?;
        let Head { format, fixed_uncertainties } =
            serde_json::from_slice(&text).map_err(|error| wrong(&error))?;
        if format != FORMAT {
            return Err(wrong(&format!(
                "it has format {format}, and this lcdrig reads {FORMAT}; upgrade lcdrig"
            )));
        }
        let run: Self = serde_json::from_slice(&text).map_err(|error| wrong(&error))?;
        let table: Option<Table> = serde_json::from_value(fixed_uncertainties)
            .map_err(|error| wrong(&format!("in `fixed_uncertainties`, {error}")))?;
        let (table, mut fixed) = (table.unwrap_or_default(), FixedUncertainties::default());
        for case in &run.cases {
            for (&index, &part) in table.get(&case.id).into_iter().flatten() {
                case.measurements.get(index).into_iter().for_each(|one| fixed.insert(one, part));
            }
        }
        Ok((run, fixed))
    }

    /// The contents of `run.json`.
    pub fn to_json(&self, fixed: &FixedUncertainties) -> serde_json::Result<Vec<u8>> {
        self.to_json_with(fixed, None)
    }

    /// The same, with what a check or a replay found on the display.
    pub fn to_json_with(
        &self,
        fixed: &FixedUncertainties,
        display: Option<&DisplayRecord>,
    ) -> serde_json::Result<Vec<u8>> {
        #[derive(Serialize)]
        struct Written<'a> {
            #[serde(flatten)]
            run: &'a Run,
            #[serde(skip_serializing_if = "Table::is_empty")]
            fixed_uncertainties: Table,
            #[serde(skip_serializing_if = "Option::is_none")]
            display: Option<&'a DisplayRecord>,
        }
        let mut table = Table::new();
        for case in &self.cases {
            let indexed = case.measurements.iter().enumerate();
            for (index, part) in indexed.filter_map(|(index, one)| Some((index, fixed.of(one)?))) {
                table.entry(case.id.clone()).or_default().insert(index, part);
            }
        }
        let mut json =
            serde_json::to_vec_pretty(&Written { run: self, fixed_uncertainties: table, display })?;
        json.push(b'\n');
        Ok(json)
    }
}
