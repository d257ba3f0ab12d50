use cspe_ide::editing;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use super::Context;
use crate::lsp::server::Server;

pub async fn answer(server: &Server, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
    let at = params.text_document_position_params;
    let job = move |cx: &Context| {
        let editing::Signature { label, parameters, active, documentation } =
            editing::signature_help(cx.analysis, cx.file, cx.offset(at.position))?;
        let units = |bytes| cx.offered.encoding.length(&label[..bytes]);
        let parameters = parameters.into_iter().map(|bytes| ParameterInformation {
            label: match cx.offered.parameter_offsets {
                true => ParameterLabel::LabelOffsets([bytes.start, bytes.end].map(units)),
                false => ParameterLabel::Simple(label[bytes].to_owned()),
            },
            documentation: None,
        });
        let signature = SignatureInformation {
            parameters: Some(parameters.collect()),
            label,
            documentation: documentation.map(Documentation::String),
            active_parameter: None,
        };
        Some(SignatureHelp {
            signatures: vec![signature],
            active_signature: Some(0),
            active_parameter: Some(active as u32),
        })
    };
    server.state.answer(&at.text_document.uri, job).await
}
