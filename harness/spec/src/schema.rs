//! JSON Schemas of the TOML files, made from the types that read them, for an editor's completion.
//!
//! They know the keys and the words. Units, ranges and the names of limits are for `lcdrig validate`.

use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema};
use serde_json::{Value, json};

use crate::board::{Driver, Role};
use crate::{Kind, board, case, chip};

/// The schema of a kind of file.
pub fn schema(kind: Kind) -> Value {
    let mut schema = match kind {
        Kind::Chip => schema_of::<chip::File>(kind.word()),
        Kind::Case => schema_of::<case::File>(kind.word()),
        Kind::Board => schema_of::<board::File>(kind.word()),
    };
    for &role in Role::ALL.iter().filter(|_| kind == Kind::Board) {
        add_drivers(&mut schema["properties"][role.word()]["properties"], role);
    }
    schema
}

/// The schema of the files that [`crate::read_toml`] reads into a type. `kind` is their name.
pub fn schema_of<T: JsonSchema>(kind: &str) -> Value {
    // Draft 7 is what editors read, and inlining lets each role's table get keys of its own.
    let settings = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
    let mut schema = Value::from(settings.into_generator().into_root_schema_for::<T>());
    schema["title"] = json!(format!("An lcdrig {kind} file"));
    schema["properties"]["format"] =
        json!({ "description": "The version of this format.", "enum": [1] });
    let required = schema["required"].as_array().into_iter().flatten().cloned();
    schema["required"] = required.chain([json!("format")]).collect();
    schema
}

/// A role's table also holds the keys of its driver, which are read apart from it.
fn add_drivers(keys: &mut Value, role: Role) {
    let drivers: Vec<Driver> =
        Driver::ALL.iter().copied().filter(|driver| driver.roles().contains(&role)).collect();
    keys["driver"] = words(drivers.iter().map(|driver| driver.word())).into();
    for key in drivers.iter().flat_map(|driver| driver.keys(role)) {
        let takers: Vec<&str> = drivers
            .iter()
            .filter(|driver| driver.keys(role).contains(key))
            .map(|driver| driver.word())
            .collect();
        keys[key] = json!({ "description": format!("For the driver {}.", takers.join(", ")) });
    }
    keys["calibrated"] = json!({ "description": "The day of its last calibration." });
    keys["calibration_due"] =
        json!({ "description": "The last day on which that calibration holds." });
}

/// One of some words, or a `$variable`.
pub(crate) fn words(words: impl IntoIterator<Item = &'static str>) -> Schema {
    let words: Vec<&str> = words.into_iter().collect();
    schemars::json_schema!({ "anyOf": [{ "enum": words }, { "type": "string", "pattern": "\\$" }] })
}

/// A value that is read from its text, such as a number with its unit.
pub(crate) fn text() -> Schema {
    schemars::json_schema!({ "type": ["string", "number"] })
}
