//! The process of a session.

use cspe_engine::Engine;
use cspe_eval::Env;
use cspe_model::ExprId;

#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub engine: &'a Engine<'a>,
    pub expr: ExprId,
    pub env: &'a Env,
}
