use crate::message::limits::Limits;
use crate::{Conv, Plug, Result};

impl Plug for Limits {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        conv.limits = self.over(conv.limits);
        conv.check_head()
    }
}
