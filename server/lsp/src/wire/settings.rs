//! Reading settings from JSON.

use cspe_analysis::Settings;
use cspe_eval::Limits;
use cspe_model::Dialect;
use serde_json::Value;

use crate::limits::EDITOR_SEARCH_MEMORY;

struct Setting {
    name: &'static str,
    most: u64,
    get: fn(&Settings) -> Option<u64>,
    set: fn(&mut Settings, Option<u64>),
}

macro_rules! setting {
    ($name:literal, $($field:ident).+, $most:expr) => {
        Setting {
            name: $name,
            most: $most,
            get: |settings| Some(settings.$($field).+ as u64),
            set: |settings, value| value.into_iter().for_each(|it| settings.$($field).+ = it as _),
        }
    };
}

const SETTINGS: [Setting; 5] = [
    setting!("preview.depth", preview_depth, 1_000),
    setting!("preview.count", preview_count, 1_000),
    Setting {
        name: "search.budget",
        most: 1_000_000_000,
        get: |settings| settings.search.cap.map(|cap| cap as u64),
        set: |settings, value| {
            settings.search.cap = value.map(|cap| cap as usize);
            settings.limits.states = settings.search.cap.unwrap_or(Limits::default().states);
        },
    },
    setting!("limits.evaluation", limits.evaluation, 1_000_000_000_000_000),
    setting!("limits.alternatives", limits.alternatives, 1_000_000_000),
];

const FDR: &str = "fdr";

/// Whether `json` is about this server, and not only about others.
pub fn are_in(json: &Value) -> bool {
    json.get("cspe").is_some_and(|it| !it.is_null())
        || (SETTINGS.iter().map(|it| it.name).chain([FDR]))
            .any(|name| !matches!(given(json, name), Ok(None)))
}

/// What `json` sets, over `base`, and a complaint for each bad value, which leaves `current` as it is.
pub fn read(json: &Value, base: &Settings, current: &Settings) -> (Settings, Vec<String>) {
    let (mut settings, mut complaints) = (*base, Vec::new());
    // A search leaves the editor some memory, and a core.
    settings.search.memory = EDITOR_SEARCH_MEMORY;
    settings.search.threads =
        std::thread::available_parallelism().map_or(1, |it| it.get().max(2) - 1);
    for Setting { name, most, get, set } in SETTINGS {
        let is_good = |it: &f64| it.fract() == 0.0 && (1.0..=most as f64).contains(it);
        let number = match given(json, name) {
            Ok(None) => continue,
            Ok(Some(value)) => value.as_f64().filter(is_good).ok_or(value),
            Err(value) => Err(value),
        };
        let kept = get(current);
        set(&mut settings, number.map_or(kept, |it| Some(it as u64)));
        if let Err(value) = number {
            let kept = kept.map_or("its default".to_owned(), |it| it.to_string());
            complaints.push(format!(
                "cspe.{name} must be a whole number from 1 to {most}, not {value}, so it stays at {kept}."
            ));
        }
    }
    settings.dialect = match given(json, FDR) {
        Ok(None) => base.dialect,
        Ok(Some(Value::Bool(true))) => Dialect::Fdr,
        Ok(Some(Value::Bool(false))) => Dialect::Cspe,
        Ok(Some(value)) | Err(value) => {
            let kept = current.dialect.is_fdr();
            complaints.push(format!(
                "cspe.{FDR} must be true or false, not {value}, so it stays at {kept}."
            ));
            current.dialect
        }
    };
    (settings, complaints)
}

fn given<'a>(json: &'a Value, name: &str) -> Result<Option<&'a Value>, &'a Value> {
    if !json.is_object() {
        return Ok(None);
    }
    find(json, &format!("cspe.{name}"))?.map_or_else(|| find(json, name), |it| Ok(Some(it)))
}

/// Follows nested objects and dotted keys. The error is a value that stands where an object belongs.
fn find<'a>(json: &'a Value, name: &str) -> Result<Option<&'a Value>, &'a Value> {
    let fields = match json {
        Value::Object(fields) => fields,
        Value::Null => return Ok(None),
        // Lua has one spelling for an empty list and an empty table.
        Value::Array(items) if items.is_empty() => return Ok(None),
        _ => return Err(json),
    };
    for (dot, _) in name.match_indices('.') {
        if let Some(inner) = fields.get(&name[..dot])
            && let Some(found) = find(inner, &name[dot + 1..])?
        {
            return Ok(Some(found));
        }
    }
    Ok(fields.get(name).filter(|it| !it.is_null()))
}
