use crate::html::Page;
use crate::{Conv, Plug, Result};

impl Plug for Page {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        conv.set_title(self.title()).html(self.html())
    }
}
