//! The client of an S3 bucket. Its settings are checked here, since `object_store` panics at the
//! first request if one cannot stand in a URL or a header.

use std::time::Duration;

use anyhow::ensure;
use object_store::aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey as Key};
use object_store::{ClientConfigKey, RetryConfig};
use reqwest::Url;
use tonic::transport::Uri;

/// Takes the `AWS_` ones of `variables`, unless they are empty. No error repeats a value.
pub(super) fn client(
    bucket: &str,
    variables: impl IntoIterator<Item = (String, String)>,
) -> anyhow::Result<AmazonS3> {
    ensure!(is_name(bucket), "the bucket's name {ONLY_NAME}");
    let mut builder = AmazonS3Builder::new().with_retry(RetryConfig {
        max_retries: 3,
        retry_timeout: Duration::from_secs(30),
        ..RetryConfig::default()
    });
    for (name, value) in variables {
        let is_set = name.starts_with("AWS_") && !value.is_empty();
        if let (true, Ok(key)) = (is_set, name.to_lowercase().parse()) {
            check(key, &name, &value)?;
            builder = builder.with_config(key, value);
        }
    }
    let value = |key| builder.get_config_value(&key);
    let endpoint = value(Key::S3Endpoint).or(value(Key::Endpoint));
    let allows_http = value(Key::Client(ClientConfigKey::AllowHttp)).is_some_and(|v| v != "false");
    ensure!(
        allows_http || endpoint.is_none_or(|url| !url.starts_with("http:")),
        "the endpoint of S3 has no TLS; give https://, or set AWS_ALLOW_HTTP=true"
    );

    #[allow(deprecated, reason = "as for the server's own TLS")]
    let provider = tokio_rustls::rustls::crypto::ring::default_provider();
    // It is an error only if this has been done.
    provider.install_default().ok();
    Ok(builder.with_bucket_name(bucket).build()?)
}

const ONLY_NAME: &str = "may have only letters, digits, `-`, `_` and `.`";

fn is_name(text: &str) -> bool {
    (text.bytes()).all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
}

fn check(key: Key, name: &str, value: &str) -> anyhow::Result<()> {
    match key {
        Key::AccessKeyId | Key::SecretAccessKey | Key::Token => ensure!(
            !value.contains(char::is_control),
            "{name} holds a line break or another control character"
        ),
        Key::Region | Key::DefaultRegion => ensure!(is_name(value), "{name} {ONLY_NAME}"),
        Key::Endpoint | Key::S3Endpoint => {
            // The client reads it in both ways.
            let is_web = |uri: Uri| matches!(uri.scheme_str(), Some("http" | "https"));
            ensure!(
                value.parse().is_ok_and(is_web) && Url::parse(value).is_ok(),
                "{name}: expected a URL such as https://10.0.0.1:9000"
            );
        }
        _ => {}
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Making a client sends nothing.
    fn refusal(bucket: &str, name: &str, value: &str) -> Option<String> {
        let variables = [
            ("AWS_ENDPOINT", "https://127.0.0.1:1"),
            ("AWS_ACCESS_KEY_ID", "test"),
            ("AWS_SECRET_ACCESS_KEY", "test"),
            (name, value),
        ];
        let variables = variables.map(|(name, value)| (name.into(), value.into()));
        Some(client(bucket, variables).err()?.to_string())
    }

    #[test]
    fn a_setting_that_no_request_can_carry_is_named_and_not_repeated() {
        for (name, value) in [
            ("AWS_ENDPOINT", "hunter:9000"),
            ("AWS_ENDPOINT", "https://hunter:99999"),
            ("AWS_ENDPOINT_URL_S3", "https://hunter "),
            ("AWS_ACCESS_KEY_ID", "hunter\n"),
            ("AWS_SESSION_TOKEN", "hunter\r"),
            ("AWS_REGION", "hunter 2"),
        ] {
            let error = refusal("b", name, value).unwrap();
            assert!(error.contains(name) && !error.contains("hunter"), "{error}");
        }
        let plain = refusal("b", "AWS_ENDPOINT", "http://127.0.0.1:1");
        assert!(plain.unwrap().contains("AWS_ALLOW_HTTP"));
        assert!(refusal("a`b", "", "").unwrap().contains("bucket"));
        assert_eq!(refusal("b", "AWS_ENDPOINT_URL_S3", ""), None);
    }
}
