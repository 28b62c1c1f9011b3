// SPDX-License-Identifier: GPL-2.0

//! rivid's stand-in for the kernel's `macros` crate.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::{format_ident, quote};

/// Lets the code that fills a C table tell which methods of a trait a type implements.
///
/// On a trait it declares `const HAS_NAME: bool = false` for each method. On an `impl` it defines
/// that as `true` for each method there, unless the `impl` defines the constant itself.
#[proc_macro_attribute]
pub fn vtable(
    _: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    let mut header: Vec<_> = TokenStream::from(item).into_iter().collect();
    let body = match header.pop() {
        Some(TokenTree::Group(body)) if body.delimiter() == Delimiter::Brace => body.stream(),
        _ => return quote!(compile_error!("#[vtable] is for a trait or an impl");).into(),
    };
    let is_trait = header.iter().any(|token| is_word(token, "trait"));

    let defined = names_after("const", &body);
    let constants = names_after("fn", &body)
        .into_iter()
        .map(|method| format!("HAS_{}", method.to_uppercase()))
        .filter(|constant| !defined.contains(constant))
        .map(|constant| format_ident!("{constant}"));
    let is_implemented = !is_trait;
    // The trait gives this one no value, so an `impl` without the attribute does not compile.
    let value = is_implemented.then(|| quote!(= ()));
    let body = quote! {
        #[doc(hidden)]
        const USE_VTABLE_ATTR: () #value;
        #(
            /// Whether the type implements the method of this name.
            const #constants: bool = #is_implemented;
        )*
        #body
    };
    header.push(Group::new(Delimiter::Brace, body).into());
    TokenStream::from_iter(header).into()
}

fn is_word(token: &TokenTree, word: &str) -> bool {
    matches!(token, TokenTree::Ident(ident) if ident == word)
}

/// The identifiers that follow `keyword` in `body`, outside any brackets.
fn names_after(keyword: &str, body: &TokenStream) -> Vec<String> {
    let tokens: Vec<_> = body.clone().into_iter().collect();
    let names = tokens.windows(2).filter_map(|pair| match pair {
        [first, TokenTree::Ident(name)] if is_word(first, keyword) => Some(name.to_string()),
        _ => None,
    });
    names.collect()
}
