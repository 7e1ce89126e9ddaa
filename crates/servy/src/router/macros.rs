/// Declares a [`Router`](crate::Router), and a module with a typed path helper for each of its routes. A link to
/// a route that is gone, or with the wrong params, does not compile.
///
/// ```
/// use servy::router::PathParam;
/// use servy::{Conv, Result, test::Client};
///
/// mod bears {
///     # use servy::{Conv, Result};
///     pub async fn index(conv: &mut Conv) -> Result<()> { conv.text("all") }
///     pub async fn show(conv: &mut Conv) -> Result<()> { conv.text("one") }
/// }
/// async fn home(conv: &mut Conv) -> Result<()> { conv.text("home") }
/// async fn file(conv: &mut Conv) -> Result<()> { conv.text("file") }
///
/// servy::routes! {
///     fn router();
///     mod paths;
///
///     home: get("/", home);
///     file(path: &str): get("/files/{*path}", file);
///     api: scope("/api", (), {
///         bears(id: impl PathParam<u32>): resources("/bears", bears, [index, show]);
///     });
/// }
///
/// fn main() {
///     assert_eq!(paths::file("a b/c.txt"), "/files/a%20b/c.txt");
///     assert_eq!(paths::api::bears::show(7), "/api/bears/7");
///     assert_eq!(paths::api::bears::show(&&7), "/api/bears/7");
///     assert_eq!(Client::new(router()).get(&paths::api::bears::index()).text(), "all");
/// }
/// ```
///
/// | Entry | Helpers |
/// |---|---|
/// | `name(params): get(pattern, plug);`, or `post`, `put`, `patch`, `delete` | `name(params)` |
/// | `name(params): scope(prefix, pipeline, { entries });` | a module `name`, whose helpers take the scope's params first |
/// | `name(id: Type): resources(prefix, module, [actions]);` | a module `name`, with one helper for each action |
///
/// The actions are functions of `module`: `index` (GET), `new` (GET `/new`), `create` (POST), `show` (GET
/// `/{id}`), `edit` (GET `/{id}/edit`), `update` (PATCH and PUT `/{id}`) and `delete` (DELETE `/{id}`).
/// The list of actions takes three further forms:
///
/// - Any plug can replace an action's function, as in `[index: LiveRoute::<Bears>::new(), show]`.
/// - A function that is named after the list wraps each action that has no plug of its own, as in
///   `resources("/bears", bears, [index, show], typed)`.
/// - `create else new` makes `create` the handler of the [form](crate::forms) that `new` shows.
///
/// A helper's param has the type that it is declared with. Templates pass references, so declare an id as
/// [`impl PathParam<u32>`](crate::router::PathParam).
///
/// ```compile_fail,E0425
/// servy::routes! { fn router(); mod paths; home: get("/", ()); }
/// fn main() { paths::about(); }
/// ```
///
/// ```compile_fail,E0080
/// servy::routes! { fn router(); mod paths; bear: get("/bears/{id}", ()); }
/// fn main() {}
/// ```
#[macro_export]
macro_rules! routes {
    (
        $(#[$router_meta:meta])* $router_vis:vis fn $router:ident($($argument:tt)*);
        $(#[$paths_meta:meta])* $paths_vis:vis mod $paths:ident;
        $($entry:tt)*
    ) => {
        $(#[$router_meta])*
        $router_vis fn $router($($argument)*) -> $crate::Router {
            $crate::__router!($($entry)*)
        }

        $(#[$paths_meta])*
        #[allow(dead_code, missing_docs, unused_imports)]
        $paths_vis mod $paths {
            $crate::__paths!("", [], $($entry)*);
        }
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __router {
    (@add $router:ident [$($params:tt)*] scope($prefix:literal, $pipeline:expr, { $($entry:tt)* })) => {
        $router.scope($prefix, $pipeline, $crate::__router!($($entry)*))
    };
    (@add $router:ident [$id:ident: $type:ty] resources($prefix:literal, $module:path, $actions:tt $(, $wrap:path)? $(,)?)) => {{
        #[allow(unused_imports)]
        use $module as controller;
        $crate::__router!(@actions $router controller [$($wrap)?] $prefix, $id: $type, $actions)
    }};
    (@actions $router:ident $controller:ident $wrap:tt $prefix:literal, $id:ident: $type:ty,
        [$($action:ident $(else $page:ident)? $(: $plug:expr)?),* $(,)?]) => {{
        $(let $router = $crate::__resource!(
            $action, $prefix, $id: $type, __router @action $router $crate::__router!(@plug $wrap $controller $action $(else $page)? $($plug)?)
        );)*
        $router
    }};
    (@plug $wrap:tt $controller:ident $action:ident else $page:ident) => {
        $crate::forms::submit($controller::$action, $controller::$page)
    };
    (@plug [$($wrap:path)?] $controller:ident $action:ident $plug:expr) => { $plug };
    (@plug [$wrap:path] $controller:ident $action:ident) => { $wrap($controller::$action) };
    (@plug [] $controller:ident $action:ident) => { $controller::$action };
    (@add $router:ident [$($params:tt)*] $verb:ident($pattern:literal, $handler:expr)) => {
        $router.$verb($pattern, $handler)
    };
    (@action $router:ident $handler:expr; [$($verb:ident)*] $pattern:expr, $params:tt) => {
        $router$(.$verb($pattern, $handler))*
    };
    ($($name:ident $(($($params:tt)*))? : $kind:ident $details:tt;)*) => {{
        let router = $crate::Router::new();
        $(let router = $crate::__router!(@add router [$($($params)*)?] $kind $details);)*
        router
    }};
}

/// Hands an action's methods, pattern and params to another macro.
#[doc(hidden)]
#[macro_export]
macro_rules! __resource {
    (index, $prefix:expr, $id:ident: $type:ty, $then:ident $($given:tt)*) => {
        $crate::$then! { $($given)*; [get] $prefix, [] }
    };
    (new, $prefix:expr, $id:ident: $type:ty, $then:ident $($given:tt)*) => {
        $crate::$then! { $($given)*; [get] concat!($prefix, "/new"), [] }
    };
    (create, $prefix:expr, $id:ident: $type:ty, $then:ident $($given:tt)*) => {
        $crate::$then! { $($given)*; [post] $prefix, [] }
    };
    (show, $($rest:tt)*) => { $crate::__resource! { @member [get] "", $($rest)* } };
    (edit, $($rest:tt)*) => { $crate::__resource! { @member [get] "/edit", $($rest)* } };
    (update, $($rest:tt)*) => { $crate::__resource! { @member [patch put] "", $($rest)* } };
    (delete, $($rest:tt)*) => { $crate::__resource! { @member [delete] "", $($rest)* } };
    (@member $verbs:tt $suffix:literal, $prefix:expr, $id:ident: $type:ty, $then:ident $($given:tt)*) => {
        $crate::$then! { $($given)*; $verbs concat!($prefix, "/{", stringify!($id), "}", $suffix), [$id: $type] }
    };
    ($other:ident, $($rest:tt)*) => {
        compile_error!(concat!(
            "`", stringify!($other), "` is no action: use index, new, create, show, edit, update or delete"
        ))
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __paths {
    (@add $prefix:expr, [$($outer:tt)*], $name:ident [$($param:ident: $type:ty),*]
        scope($inner:literal, $pipeline:expr, { $($entry:tt)* })) => {
        pub mod $name {
            $crate::__paths!(concat!($prefix, $inner), [$($outer)* $($param: $type,)*], $($entry)*);
        }
    };
    (@add $prefix:expr, $outer:tt, $name:ident [$id:ident: $type:ty]
        resources($inner:literal, $module:path, [$($action:ident $(else $page:ident)? $(: $plug:expr)?),* $(,)?] $(, $wrap:path)? $(,)?)) => {
        pub mod $name {
            use super::*;
            $($crate::__resource!($action, concat!($prefix, $inner), $id: $type, __paths @helper $outer $action);)*
        }
    };
    (@add $prefix:expr, $outer:tt, $name:ident $params:tt $verb:ident($pattern:literal, $handler:expr)) => {
        $crate::__paths!(@helper $outer $name; [] concat!($prefix, $pattern), $params);
    };
    (@helper [$($outer:ident: $outer_type:ty,)*] $name:ident; $verbs:tt $pattern:expr, [$($param:ident: $type:ty),*]) => {
        pub fn $name($($outer: $outer_type,)* $($param: $type),*) -> ::std::string::String {
            $crate::__private::fill_pattern($pattern, &[$(&$outer,)* $(&$param),*])
        }
        const _: () = assert!(
            $crate::__private::count_params($pattern)
                == <[&str]>::len(&[$(stringify!($outer),)* $(stringify!($param)),*]),
            concat!("the path helper `", stringify!($name), "` needs one argument for each param of its pattern"),
        );
    };
    ($prefix:expr, $outer:tt, $($name:ident $(($($params:tt)*))? : $kind:ident $details:tt;)*) => {
        use super::*;
        $($crate::__paths!(@add $prefix, $outer, $name [$($($params)*)?] $kind $details);)*
    };
}
