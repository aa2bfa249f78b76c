//! Bearer tokens and their roles. Only digests are kept, and no message ever quotes a token.

use anyhow::{Context, bail, ensure};
use ring::digest::{SHA256, digest};
use subtle::{ConditionallySelectable, ConstantTimeEq};

/// Each role may do all that the ones before it may.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::server) enum Role {
    Read = 1,
    Write,
    Admin,
}

impl Role {
    const ALL: [Self; 3] = [Self::Read, Self::Write, Self::Admin];

    pub(in crate::server) fn as_str(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Write => "write",
            Self::Admin => "admin",
        }
    }
}

/// Stands for a token. All have one length, so comparing them tells nothing of a token's.
#[derive(Clone, Copy)]
pub(super) struct Digest(ring::digest::Digest);

impl Digest {
    fn of(token: &[u8]) -> Self {
        Self(digest(&SHA256, token))
    }

    /// That of the token in the value of an `authorization` header.
    pub(super) fn of_header(value: &[u8]) -> Option<Self> {
        let (scheme, token) = value.split_at_checked("Bearer ".len())?;
        (scheme.eq_ignore_ascii_case(b"Bearer ")).then(|| Self::of(token.trim_ascii()))
    }
}

pub(super) struct Tokens(Vec<(Digest, Role)>);

impl Tokens {
    /// Reads lines of `ROLE TOKEN`. Blank lines, and those that start with `#`, are skipped.
    pub(super) fn parse(text: &str, file: &str) -> anyhow::Result<Self> {
        anyhow::ensure!(!text.contains('\0'), "{file}: save this file as UTF-8");
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let mut tokens = Self(Vec::new());
        for (line, number) in text.trim_start_matches('\u{feff}').lines().zip(1..) {
            tokens
                .add(line.trim())
                .with_context(|| format!("{file}:{number}"))?;
        }
        Ok(tokens)
    }

    fn add(&mut self, line: &str) -> anyhow::Result<()> {
        if line.is_empty() || line.starts_with('#') {
            return Ok(());
        }
        let [role, token] = Vec::from_iter(line.split_whitespace())[..] else {
            bail!("expected ROLE TOKEN");
        };
        let role = Role::ALL.into_iter().find(|one| one.as_str() == role);
        let role = role.context("the first word must be read, write or admin")?;
        ensure!(
            token.bytes().all(|byte| byte.is_ascii_graphic()),
            "a token must be printable ASCII, to fit in a header"
        );
        let digest = Digest::of(token.as_bytes());
        ensure!(
            self.role(digest).is_none_or(|known| known == role),
            "an earlier line gives this token another role"
        );
        self.0.push((digest, role));
        Ok(())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// This takes the same time whichever token matches, and however nearly.
    pub(super) fn role(&self, given: Digest) -> Option<Role> {
        let mut found = 0;
        for &(known, role) in &self.0 {
            let is_same = known.0.as_ref().ct_eq(given.0.as_ref());
            found = u8::conditional_select(&found, &(role as u8), is_same);
        }
        Role::ALL.into_iter().find(|&role| role as u8 == found)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_whole_token_has_its_role() {
        let text = "\u{feff}# ops\r\n\r\n read\tr-1 \r\nadmin a#2==\r\n";
        let tokens = Tokens::parse(text, "tokens").unwrap();
        let role = |header: &str| tokens.role(Digest::of_header(header.as_bytes())?);
        assert_eq!(role("Bearer r-1"), Some(Role::Read));
        assert_eq!(role("bearer  a#2=="), Some(Role::Admin));
        for wrong in [
            "",
            "Bearer ",
            "Bearer r-",
            "Bearer r-11",
            "Basic r-1",
            "r-1",
        ] {
            assert_eq!(role(wrong), None, "{wrong}");
        }
    }

    #[test]
    fn a_comment_ends_with_any_kind_of_line_end() {
        for end in ["\n", "\r\n", "\r"] {
            let tokens = Tokens::parse(&format!("# who{end}read r-1{end}"), "tokens");
            assert!(!tokens.unwrap().is_empty(), "{end:?}");
        }
    }

    #[test]
    fn a_bad_line_is_named_and_not_quoted() {
        for line in [
            "secret",
            "secret read",
            "read secret x",
            "read secreté",
            "write secret1",
        ] {
            let error = Tokens::parse(&format!("read secret1\n{line}\n"), "tokens").err();
            let error = format!("{:#}", error.unwrap());
            assert!(
                error.starts_with("tokens:2: ") && !error.contains("secret"),
                "{error}"
            );
        }
    }
}
