// Keeps each element with a data-live address up to date. A reply that is a redirect ends it.
for (const element of document.querySelectorAll("[data-live]")) {
  let shown = null;
  const refresh = async () => {
    const reply = document.hidden ? null : await fetch(element.dataset.live).catch(() => null);
    if (reply?.redirected) return location.reload();
    const html = reply?.ok ? await reply.text() : shown;
    if (html !== shown) element.innerHTML = shown = html;
    setTimeout(refresh, 2000);
  };
  setTimeout(refresh, 1000);
}
