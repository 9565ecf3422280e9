'use strict';

(() => {
  // Storage can be switched off. Settings then last as long as the page.
  const stored = key => { try { return localStorage.getItem(key); } catch { return null; } };
  const store = (key, value) => { try { localStorage.setItem(key, value); } catch { } };

  // Before the first paint, so that a dark page never flashes white.
  const root = document.documentElement;
  root.dataset.theme = stored('trax.theme') ?? (matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light');

  // A second reload would abort the first, which may be on its way through a slow sign-in.
  let user = null, isLeaving = false;
  const leave = () => {
    if (!isLeaving) location.reload();
    isLeaving = true;
  };

  // A check that is idle does not count as use of a sliding session.
  const checkSession = async isIdle => {
    if (user === null) return false;
    const address = new URL(isIdle ? '_session?idle' : '_session', document.baseURI);
    const response = await fetch(address, { redirect: 'manual' }).catch(() => null);
    if (response === null || response.status >= 500) return false;
    const isSame = response.ok && (await response.json().catch(() => ({}))).user === user;
    if (!isSame) leave();
    return isSame;
  };

  window.trax = {
    checkSession,
    watchSession: name => { user = name; },
    load: () => [stored('trax.preferences'), Intl.DateTimeFormat().resolvedOptions().timeZone],
    save: json => store('trax.preferences', json),
    setTitle: title => { document.title = title; },
    open: dialog => dialog?.showModal(),

    switchTheme() {
      root.dataset.theme = root.dataset.theme === 'dark' ? 'light' : 'dark';
      store('trax.theme', root.dataset.theme);
    },

    pointOut(form, name) {
      form?.querySelectorAll('[aria-invalid]').forEach(field => field.removeAttribute('aria-invalid'));
      const field = name && form?.elements.namedItem(name);
      if (field) {
        field.setAttribute('aria-invalid', 'true');
        field.focus();
      }
      (field || form?.querySelector('[role=alert]'))?.scrollIntoView({ block: 'center' });
    },

    reveal(graph) {
      const node = graph?.querySelector('.node.failed') ?? graph?.querySelector('[aria-current]');
      if (!node) return;
      graph.scrollLeft = node.offsetLeft - (graph.clientWidth - node.offsetWidth) / 2;
      graph.scrollTop = node.offsetTop - (graph.clientHeight - node.offsetHeight) / 2;
    },

    read(form) {
      const fields = [...form.elements].filter(field => field.name && !field.disabled);
      const textOf = field => field.type === 'checkbox' ? String(field.checked) : field.value.toWellFormed();
      const values = fields.map(field => [field.name, textOf(field)]);
      return new Blob([JSON.stringify(Object.fromEntries(values))]);
    },
  };

  // Here and not on the server, because a browser allows copying only during the click.
  document.addEventListener('click', async event => {
    const button = event.target.closest('[data-copy]');
    if (!button) return;
    if (navigator.clipboard) {
      await navigator.clipboard.writeText(button.dataset.copy);
    } else {
      document.addEventListener('copy', copy => {
        copy.clipboardData.setData('text/plain', button.dataset.copy);
        copy.preventDefault();
      }, { once: true });
      document.execCommand('copy');
    }
    button.dataset.copied = '';
    setTimeout(() => delete button.dataset.copied, 2000);
  });

  // Buttons rest for a moment after a click, and after another row has moved under the pointer. Otherwise the second half of
  // a double click would meet the next row's button, or the same one with the opposite meaning.
  const acting = '.rz-button, button[role=switch]';
  let resting, pointer, pointedRow;
  const rest = () => {
    clearTimeout(resting);
    root.dataset.resting = '';
    resting = setTimeout(() => delete root.dataset.resting, 500);
  };
  const rowAtPointer = () => pointer && document.elementFromPoint(...pointer)?.closest('tr');
  addEventListener('click', event => {
    if (!event.target.closest(acting)) return;
    if (!('resting' in root.dataset)) return rest();
    event.preventDefault();
    event.stopImmediatePropagation();
  }, true);
  addEventListener('pointermove', event => {
    pointer = [event.clientX, event.clientY];
    pointedRow = rowAtPointer();
  });
  new MutationObserver(() => {
    const row = rowAtPointer();
    if (row && pointedRow && row !== pointedRow) rest();
    pointedRow = row;
  }).observe(root, { childList: true, subtree: true });

  document.addEventListener('input', event => event.target.closest('dialog')?.setAttribute('data-edited', ''));
  document.addEventListener('keydown', event => {
    const isEdited = event.key === 'Escape' && document.querySelector('dialog[open][data-edited]');
    if (isEdited && !confirm('Close this form, and lose what you have typed?')) event.preventDefault();
  });

  document.addEventListener('click', event => {
    const list = event.target.closest('.pager a')?.closest('.card');
    const top = list && list.getBoundingClientRect().top + scrollY;
    if (list) scrollTo(0, top < innerHeight / 2 ? 0 : top - 64);
    if (event.target.closest('a')) checkSession(false);
  });

  document.addEventListener('submit', event => {
    if (!event.target.matches('.find')) return;
    event.preventDefault();
    Blazor.navigateTo(`search?${new URLSearchParams(new FormData(event.target))}`);
  });

  addEventListener('focus', () => checkSession(true));
  document.addEventListener('visibilitychange', () => document.hidden || checkSession(true));

  document.addEventListener('DOMContentLoaded', () => {
    const stopped = document.getElementById('blazor-error-ui');
    document.getElementById('components-reconnect-modal').addEventListener('components-reconnect-state-changed', event => {
      // A try that failed before this one has left its error behind.
      if (event.detail.state === 'hide') stopped.style.display = 'none';

      // The server has forgotten this page, as after a restart. All that matters of it is in the address.
      if (event.detail.state === 'rejected' || event.detail.state === 'failed') leave();
      else checkSession(true);
    });

    // A connection is closed as its session expires, which Blazor takes for an error.
    new MutationObserver(() => checkSession(true)).observe(stopped, { attributes: true });

    const address = new URL('_blazor', document.baseURI).href;
    const webSockets = 1;
    Blazor.start({
      ssr: { disableDomPreservation: true },
      circuit: {
        configureSignalR: hub => hub.withUrl(address, { transport: webSockets, skipNegotiation: true }),
      },
    });
  });
})();
