/** Every sentence that a visitor sees. A `{name}` stands for a value. Keys are public: a site's `messages` name them. */
export const en = {
  'nav.home': 'Home',
  'nav.signOut': 'Sign out',

  // The account page

  // Profile, export and deletion

  // Hooks
  'hooks.refused': 'You cannot sign in to this site.',

  // Mail
};

/** The key of a sentence. */
export type Sentence = keyof typeof en;

/** One language's wording of every sentence. */
export type Catalogue = Record<Sentence, string>;
