//! Signed requests to an AWS service. Credentials and endpoints come from AWS's own variables and profiles.

use futures_executor::block_on;
use reqsign_aws_v4::{DefaultCredentialProvider, RequestSigner, SharedConfig};
use reqsign_core::Signer;
use ureq::http::{Method, Request};
use url::Url;

use super::transport::{self, Answer, is_private};
use super::{Result, host, variable};
use crate::model::address::is_region;
use crate::model::checksum;

pub struct Service {
    name: &'static str,
    pub region: String,
    /// Set if it is not AWS's own.
    pub endpoint: Option<Url>,
}

impl Service {
    /// `region` comes before the configured one.
    pub fn new(name: &'static str, region: Option<&str>) -> Result<Self> {
        let profile =
            block_on(SharedConfig::new().load(&host::context())).map_err(|error| error.to_string())?;
        let region = region.or(profile.region()).filter(|region| !region.is_empty()).unwrap_or("us-east-1");
        if !is_region(region) {
            return Err("the AWS region is not valid".into());
        }
        let endpoint = variable(&format!("AWS_ENDPOINT_URL_{}", name.to_uppercase()));
        let endpoint =
            endpoint.as_deref().or(profile.endpoint_url()).filter(|url| !url.is_empty()).map(Url::parse);
        let endpoint =
            endpoint.transpose().map_err(|error| format!("the AWS endpoint is not a URL: {error}"))?;
        Ok(Self { name, region: region.into(), endpoint })
    }

    pub fn host(&self) -> String {
        let country = if self.region.starts_with("cn-") { ".cn" } else { "" };
        format!("{}.{}.amazonaws.com{country}", self.name, self.region)
    }

    pub fn send(&self, method: &Method, url: &str, headers: &[(&str, &str)], body: &[u8]) -> Result<Answer> {
        let mut request =
            Request::builder().method(method).uri(url).header("x-amz-content-sha256", checksum::hex(body));
        for (name, value) in headers {
            request = request.header(*name, *value);
        }
        let (mut head, ()) = request.body(()).map_err(|error| error.to_string())?.into_parts();
        let signer = Signer::new(
            host::context(),
            DefaultCredentialProvider::new(),
            RequestSigner::new(self.name, &self.region),
        );
        block_on(signer.sign(&mut head, None)).map_err(|error| {
            format!("there are no usable AWS credentials ({}); set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY", error.to_string().lines().next().unwrap_or_default())
        })?;
        if head.headers.contains_key("x-amz-security-token")
            && self.endpoint.as_ref().is_some_and(|url| !is_private(url))
        {
            return Err("an AWS session token is never sent over plain HTTP; use an https:// endpoint".into());
        }
        transport::send(Request::from_parts(head, body))
    }
}
