//! Keeping the settings in step with the editor's.

use std::sync::Arc;

use serde_json::Value;
use tower_lsp::lsp_types::{ConfigurationItem, MessageType};

use super::state::State;
use crate::wire::settings;

pub fn initialise(state: &Arc<State>, options: &Value) {
    apply(state, options);
    state.configuration.lock().base = state.settings();
}

/// An editor either sends the new settings or only says that there are some.
pub fn changed(state: &Arc<State>, json: &Value) {
    let change = {
        let mut configuration = state.configuration.lock();
        configuration.changes += 1;
        configuration.changes
    };
    if settings::are_in(json) || json.is_object() && !state.offered().configuration {
        apply(state, json);
    } else if state.offered().configuration {
        let state = state.clone();
        tokio::spawn(async move {
            let item = ConfigurationItem { scope_uri: None, section: Some("cspe".to_owned()) };
            let answer = state.client.configuration(vec![item]).await.unwrap_or_default();
            let is_newest = state.configuration.lock().changes == change;
            if let Some(json) = answer.first().filter(|_| is_newest) {
                apply(&state, json);
            }
        });
    }
}

fn apply(state: &Arc<State>, json: &Value) {
    let mut configuration = state.configuration.lock();
    let current = state.settings();
    let (settings, complaints) = settings::read(json, &configuration.base, &current);
    if settings != current {
        state.change(|inputs| inputs.settings = settings);
    }
    if !complaints.is_empty() && complaints != configuration.complaints {
        state.tell(MessageType::WARNING, complaints.join(" "));
    }
    configuration.complaints = complaints;
}
