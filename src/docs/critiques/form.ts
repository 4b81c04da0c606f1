/** Each name in English, then in Japanese. */
export const NAMES = {
  summary: ['Summary', '概要'],
  evaluation: ['Evaluation', '評価'],
  quality: ['Quality', '品質'],
  completeness: ['Completeness', '完全性'],
  clarity: ['Clarity', '明確性'],
  consistency: ['Consistency', '一貫性'],
  accuracy: ['Technical Accuracy', '技術的正確性'],
  correct: ['Correct information', '情報の正確性'],
  current: ['Up-to-date content', '最新性'],
  improvements: ['Improvements', '改善点'],
  high: ['High Priority', '優先度高'],
  medium: ['Medium Priority', '優先度中'],
  future: ['Future Considerations', '将来の検討事項'],
  assessment: ['Overall Assessment', '総評'],
  location: ['Location', '箇所'],
  issue: ['Issue', '問題'],
  suggestion: ['Suggestion', '提案'],
} as const;
export type Name = keyof typeof NAMES;

/** In the order in which their findings are shown and applied. */
export const GROUPS = ['high', 'medium', 'future'] as const;
export type Group = (typeof GROUPS)[number];

export const perGroup = <T>(valueOf: (group: Group) => T): Record<Group, T> => ({
  high: valueOf('high'),
  medium: valueOf('medium'),
  future: valueOf('future'),
});
